"""What closing its near grounds costs the otter fleet, with and without real trips."""

import pandas as pd

import mixfish as mf

# No quota, entry, fixed costs or friends, so that the trips alone make the difference.
plain = {"fleets.*.economics": {"tow_cost": 250}, "fleets.*.learning.friends": 0}
real = mf.preset("shelf").replace(plain, quotas=[], years=12)
weekly = real.replace({"fleets.*.trips": None, "fleets.*.tows_per_day": 5})  # about as many tows
box = mf.FixedClosure(name="box", boxes=[(20, 49, 16, 39)], first_year=9)
MEASURES = ["tows", "distance", "revenue", "profit"]

effects = {}
for name, scenario in {
    "real trips": real,
    "weekly": weekly,
}.items():
    study = mf.Study(scenario=scenario, closures=[box], replicates=4, after=(10, 12))
    rows = mf.run_experiment(study, workers=1).effects.query("name == 'otter'").set_index("measure")
    effects[name] = rows.loc[MEASURES, ["change_pct", "low_pct", "high_pct"]]
print(pd.concat(effects, axis=1).round(1))
