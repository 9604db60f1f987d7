"""The Celtic Sea example at 5 km against 10 km: python benchmarks/cell_size.py [GEBCO_FILE]"""

import runpy
import sys
from pathlib import Path

import pandas as pd

import mixfish as mf

EXAMPLES = Path(__file__).parents[1] / "examples"
SEEDS = range(1, 5)


def yearly(scenario: mf.Scenario) -> pd.DataFrame:
    runs = {seed: mf.run(scenario, seed=seed).annual for seed in SEEDS}
    table = pd.concat(runs, names=["seed"]).reset_index().set_index(["seed", "year", "population"])
    return table[["fishing_mortality", "biomass"]]


if __name__ == "__main__":
    build = runpy.run_path(str(EXAMPLES / "celtic_sea.py"))["celtic_sea"]
    file = sys.argv[1] if sys.argv[1:] else EXAMPLES / "celtic_coast.asc"
    coarse, fine = (yearly(build(file, km)) for km in (10, 5))
    worst = (fine / coarse - 1).abs().groupby("seed").max()
    means = [table.groupby(["year", "population"]).mean() for table in (coarse, fine)]
    worst.loc["mean"] = (means[1] / means[0] - 1).abs().max()
    print("Largest difference in any year and stock (%)", (100 * worst).round(1), sep="\n")
