"""The Celtic Sea example at 5 km against 10 km: python benchmarks/cell_size.py [GEBCO_FILE]"""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import mixfish as mf

EXAMPLES = Path(__file__).parents[1] / "examples"
SEEDS = range(1, 5)
EXPLORING_YEARS = 3


def yearly(scenario: mf.Scenario) -> pd.DataFrame:
    runs = {seed: mf.run(scenario, seed=seed).annual for seed in SEEDS}
    table = pd.concat(runs, names=["seed"]).reset_index().set_index(["seed", "year", "population"])
    return table[["fishing_mortality", "biomass"]]


if __name__ == "__main__":
    build = runpy.run_path(str(EXAMPLES / "celtic_sea.py"))["celtic_sea"]
    file = sys.argv[1] if sys.argv[1:] else EXAMPLES / "celtic_coast.asc"
    coarse, fine = (yearly(build(file, km)) for km in (10, 5))
    means = [table.groupby(["year", "population"]).mean() for table in (coarse, fine)]
    gaps = {"single runs": fine / coarse - 1, "mean of the seeds": means[1] / means[0] - 1}
    print("Largest difference in any year and stock (%)")
    for name, gap in gaps.items():
        early = gap.index.get_level_values("year") <= EXPLORING_YEARS
        worst = gap.abs().groupby(np.where(early, "early", "later")).max()
        print(name, (100 * worst).round(1), sep="\n")
