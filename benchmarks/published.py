"""Set `dolder2020` beside the published run: python benchmarks/published.py HABITATS.csv"""

import sys

import pandas as pd

import mixfish as mf

SEEDS = range(1, 21)
PUBLISHED = pd.DataFrame(  # year 29 of Dolder et al.
    {
        "mean_cell_f": [0.454, 0.788, 1.082, 0.466],
        "biomass": [82_762, 216_656, 71_078, 26_175],
        "catch": [39_301, 197_999, 112_112, 13_035],
    },
    index=pd.Index(["pop1", "pop2", "pop3", "pop4"], name="population"),
).unstack()


def years_25_to_29(scenario: mf.Scenario, seed: int) -> pd.Series:
    annual = mf.run(scenario, seed=seed, years=29).annual
    return annual.query("year >= 25").groupby("population").mean().unstack()[PUBLISHED.index]


if __name__ == "__main__":
    scenario = mf.preset("dolder2020").with_habitats(sys.argv[1])
    scenario = scenario.replace(record=mf.Recording(logbook="none", maps="none"))
    runs = pd.DataFrame({seed: years_25_to_29(scenario, seed) for seed in SEEDS})
    percent = 100 * (runs.div(PUBLISHED, axis=0) - 1)
    table = {"published": PUBLISHED, "seed 1": runs[1], "seed 1 %": percent[1]}
    table |= {f"{name} %": percent.agg(name, axis=1) for name in ("mean", "min", "max")}
    print(pd.DataFrame(table).round(3).to_string())
    print(f"{(percent.abs() <= 15).all().sum()} of {len(SEEDS)} seeds have all 12 within 15%")
