"""Set an experiment of the study `dolder2020` beside the paper's Table 6.

python benchmarks/published_closures.py NODE_SAMPLE_FOLDER [BLOCK_MEAN_FOLDER]
"""

import sys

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


def changes(folder: str, basis: str) -> pd.DataFrame:
    rows = f"population == 'pop3' and measure == 'mean_cell_f_change_pct' and basis == '{basis}'"
    found = mf.load_experiment(folder).intervals.query(rows)
    return found.set_index(["source", "period", "resolution"]).loc[PUBLISHED.index]


if __name__ == "__main__":
    nodes = changes(sys.argv[1], "density")["mean"]
    table = pd.DataFrame({"published": PUBLISHED, "node_sample": nodes})
    for folder in sys.argv[2:]:
        for basis in ("density", "ratio"):
            blocks = changes(folder, basis)
            table[f"block_mean {basis}"] = blocks["mean"]
            table[f"± {basis}"] = blocks["high"] - blocks["mean"]
    print(table.round(0).to_string())
    print(f"Rank correlation: {PUBLISHED.corr(nodes, method='spearman'):.2f}")
