"""Set the study `dolder2020` beside the paper's Table 6, over five seeds.

python benchmarks/published_closures.py HABITATS.csv FOLDER [west] [levy] [ratio] [blocks]

The runs are kept in FOLDER, so that the same command goes on where it stopped.
"""

import sys
from pathlib import Path

import pandas as pd

import mixfish as mf

CASES = [(s, p) for s in ("truth", "logbook") for p in ("weekly", "monthly", "yearly")]
# Change in pop3's F from year 29 to year 50 (%), by resolution, in Dolder et al.
PUBLISHED = (
    pd.DataFrame(
        {
            1: [-73.47, -72.94, -68.04, -46.21, -45.06, -40.82, -44.48],
            5: [-45.27, -43.20, -39.94, -34.38, -32.58, -38.11, -25.21],
            10: [-27.76, -25.47, -26.98, -9.80, -11.06, -4.36, -25.05],
            20: [-27.92, -18.39, -1.64, -34.31, -19.91, -46.70, -1.01],
        },
        pd.MultiIndex.from_tuples([*CASES, ("survey", "yearly")]),
    )
    .stack()
    .rename_axis(["source", "period", "resolution"])
)
SEARCH = "scenario.fleets.*.search"
DENSITY = {"vary_closures.basis": ["density"]}
WEST = {f"{SEARCH}.heading": "west", f"{SEARCH}.steps": "gamma"}
FINEST_TRUTH = {"source": ["truth"], "period": ["weekly"], "resolution": [1], "basis": ["ratio"]}
STUDIES = {
    "west": DENSITY | WEST,
    "levy": DENSITY,
    "ratio": WEST | {"vary_closures": FINEST_TRUTH},
    "blocks": {"closures.hotspot.method": "block_mean"},
}


def changes(study: mf.Study, folder: Path) -> pd.DataFrame:
    """The change in pop3's F (%): its mean over the seeds, and half of the 95% interval."""
    found = mf.run_experiment(study, out=folder, progress=True).intervals
    found = found.query("population == 'pop3' and measure == 'mean_cell_f_change_pct'")
    found = found.query("closure != 'baseline'").astype({"resolution": int})
    found = found.assign(half=found["high"] - found["mean"])
    return found.set_index(["basis", *PUBLISHED.index.names])[["mean", "half"]]


if __name__ == "__main__":
    study = mf.preset_study("dolder2020")
    study = study.replace(scenario=study.scenario.with_habitats(sys.argv[1]), replicates=5)
    for name in sys.argv[3:] or STUDIES:
        ours = changes(study.replace(STUDIES[name]), Path(sys.argv[2], name))
        print(name, ours.round(1).to_string(), sep="\n")
        if name in ("west", "levy"):
            means = ours.loc["density"].loc[PUBLISHED.index, "mean"]
            print(
                f"Mean difference {(means - PUBLISHED).mean():+.1f}, "
                f"mean absolute error {(means - PUBLISHED).abs().mean():.1f}, "
                f"rank correlation {PUBLISHED.corr(means, method='spearman'):.2f}",
                flush=True,
            )
