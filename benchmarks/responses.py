"""How far a change from year 11 has acted by year 20, on `demo`: python benchmarks/responses.py"""

import numpy as np
import pandas as pd

import mixfish as mf

SEEDS = range(1, 9)
DEMO = mf.preset("demo").replace(years=20, record=mf.Recording(logbook="last 1", maps="none"))
CHANGES = {
    "cod is worthless": {"prices.cod": 0.0},
    "cod quota of 0": {"quotas": [mf.Quota(population="cod", total=0)]},
    "fuel x 10": {"fleets.otter.fuel_cost": 60, "fleets.beam.fuel_cost": 90},
}


def last_year(changes: dict[str, object], first_year: int, seed: int) -> dict[str, float]:
    changed = DEMO.replace(changes)
    model = mf.Model(DEMO if first_year > 1 else changed, seed=seed)
    model.advance(years=first_year - 1)
    result = model.branch(changed).run()
    tows, ports = result.logbook, {fleet.name: fleet.port for fleet in DEMO.fleets}
    x, y = np.transpose([ports[name] for name in tows["fleet"]])
    cod = result.annual.query("population == 'cod'")["fishing_mortality"].iloc[-1]
    return {"cod F": cod, "cells from port": np.hypot(tows["x"] - x, tows["y"] - y).mean()}


def mean_of(changes: dict[str, object], first_year: int) -> pd.Series:
    return pd.DataFrame([last_year(changes, first_year, seed) for seed in SEEDS]).mean()


if __name__ == "__main__":
    none = mean_of({}, 1)
    for name, changes in CHANGES.items():
        always, late = mean_of(changes, 1), mean_of(changes, 11)
        table = {"none": none, "from year 1": always, "from year 11": late}
        table["share of the effect"] = (late - none) / (always - none)
        print(name, pd.DataFrame(table).round(2), sep="\n")
