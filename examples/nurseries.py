"""A nursery closure, a spawning closure or a larger mesh for cod? Writes nurseries.png."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mixfish as mf

y, x = np.indices((30, 40))
nursery = np.exp(-((x - 22) ** 2 + (y - 20) ** 2) / 25)
young = mf.Juveniles(
    weights=[0.08, 0.4], natural_mortality=[0.6, 0.3], minimum_weight=0.5, habitat=nursery
)
fishery = mf.preset("demo").replace(
    {
        "populations.cod.juveniles": young,
        "fleets.*.effort": 0.5,
        "fleets.*.gear.selectivity.cod": [0.3, 0.9],
        "record.*": "none",
    },
    years=20,
)
grounds = fishery.populations[0].spawning
MEASURES = {
    "Close the nursery": {"closures": [mf.FixedClosure(cells=nursery > 0.3)]},
    "Close the spawning ground\nin the season": {
        "closures": [mf.FixedClosure(boxes=grounds.boxes, weeks=grounds.weeks)]
    },
    "Larger mesh": {"fleets.*.gear.selectivity.cod": [0.02, 0.2]},
}
DISTANCES = {"Larvae spread 2 cells": 2, "Larvae spread 20 cells": 20}


def last_five_years(result):
    late = "population == 'cod' and year > 15"
    cod = result.catches.query(late)[["landings", "discards"]].sum()
    adults = result.annual.query(late)["biomass"].sum()
    return pd.Series({"Adult cod": adults, "Cod landed": cod.iloc[0], "Cod discarded": cod.iloc[1]})


changes = {}
for spread, distance in DISTANCES.items():
    # Larvae that miss the nursery die, so each stock is tuned to the same size after that loss.
    dispersing = fishery.replace({"populations.cod.larvae.distance": distance})
    tuned = mf.Twin(dispersing, "cod").tuned(unfished_biomass=5e6, f_msy=0.15)
    for seed in range(1, 5):
        model = mf.Model(tuned, seed=seed)
        model.advance(years=8)
        usual = last_five_years(model.branch().run())
        for name, measure in MEASURES.items():
            managed = last_five_years(model.branch(model.scenario.replace(measure)).run())
            changes[name, spread, seed] = 100 * (managed / usual - 1)
runs = pd.DataFrame(changes).T.groupby(level=[0, 1], sort=False)
print(runs.mean().round().to_string())

figure, charts = plt.subplots(1, 3, figsize=(10, 3.4), sharey=True, layout="constrained")
for chart, outcome in zip(charts, runs.mean(), strict=True):
    mean, spread = (
        each[outcome].unstack().loc[list(MEASURES)] for each in (runs.mean(), runs.std())
    )
    mean.plot.barh(xerr=spread, ax=chart, color=["#0072B2", "#E69F00"], legend=False, title=outcome)
    chart.axvline(0, color="black", linewidth=0.8)
    chart.set(xlabel="Change against no measure (%)", ylim=(2.5, -0.5))
figure.legend(*charts[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
figure.suptitle("Cod, 8 to 12 years on: means of four runs, and their standard deviation")
figure.savefig("nurseries.png", dpi=90)
