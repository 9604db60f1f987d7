"""The long fits.

python benchmarks/assessment.py FOLDER [FOLDER ...]   real data; beside any sam_fit_summary.csv
python benchmarks/assessment.py                       coverage on simulated data
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import mixfish as mf

SEEDS = range(1, 11)


def real(folder: Path) -> None:
    started = time.perf_counter()
    fit = mf.assessment.fit(mf.assessment.load(folder))
    print(f"{fit}\n{time.perf_counter() - started:.0f} s")
    if (sam := folder / "sam_fit_summary.csv").exists():
        both = np.log(fit.summary.merge(pd.read_csv(sam))[["ssb", "ssb_t"]])
        ratio = np.exp((both["ssb"] - both["ssb_t"]).mean())
        print(
            f"Log SSB correlates {both.corr().iloc[0, 1]:.3f} with SAM's; SSB is {ratio:.2f} of it"
        )


def coverage(variant: str, seed: int) -> dict[str, float]:
    """The share of years in which the 90% interval holds the truth."""
    data, truth = mf.assessment.simulate(variant, seed=seed)
    fit = mf.assessment.fit(data, mf.assessment.Settings(variant=variant), chains=2, thin=2)
    ends = fit.summary
    row = {
        n: truth[n].between(ends[f"{n}_low"], ends[f"{n}_high"]).mean()
        for n in ("ssb", "fbar", "pbar")
    }
    row["r_hat"] = fit.parameters["r_hat"].max()
    print(variant, seed, *(f"{name} {value:.2f}" for name, value in row.items()), flush=True)
    return row


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        real(Path(folder))
    for variant in "" if sys.argv[1:] else "AB":
        rows = pd.DataFrame(coverage(variant, seed) for seed in SEEDS)
        print(f"Variant {variant}\n{rows.agg(['mean', 'sem', 'max']).round(2)}", flush=True)
