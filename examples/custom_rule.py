"""A closure rule of your own: each month, close where cod has lately been much of the catch."""

import numpy as np
from scipy.ndimage import binary_dilation

import mixfish as mf


class CodShareAbove:
    """Closes well-sampled cells where cod passes a share of the catch, with a buffer."""

    def __init__(self, limit: float) -> None:
        self.limit = limit

    def __call__(self, evidence: mf.Evidence) -> np.ndarray:
        too_much = evidence.density["cod"] > self.limit * sum(evidence.density.values())
        return binary_dilation(too_much & (evidence.samples >= 3))


closure = mf.CustomClosure(
    name="cod share",
    rule=CodShareAbove(0.4),
    source="logbook",
    period="monthly",
    rolling_weeks=12,
    first_year=4,
)
study = mf.Study(scenario=mf.preset("demo").replace(years=6), closures=[closure])
summary = mf.run_experiment(study, workers=1).summary.query("closure == 'cod share'")
print(
    summary[["population", "f_vs_baseline_pct", "area_closed_pct"]].round(1).to_string(index=False)
)
