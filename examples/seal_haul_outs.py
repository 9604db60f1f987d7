"""How much does it matter where seals haul out? All numbers are made up."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mixfish as mf

SEALS = 1000

# The fish keep to a bank in the west, and the fleets follow them. The haul-out moves east.
y, x = np.indices((30, 40))
bank = np.exp(-(np.hypot(x - 8, y - 15) ** 2) / 100)
scenario = mf.preset("demo").replace(
    {"populations.*.habitat": bank, "populations.cod.spawning": None},
    years=6,
    record=mf.Recording(logbook="none", maps="none", daily="none"),
)


def with_seals(numbers, distance):
    seals = mf.Predator(
        numbers=numbers,
        haul_outs=[(8 + distance, 15)],
        foraging_range=5,
        search_rate=0.15,
        preference={"cod": 1, "haddock": 0.3},
        response="type_ii",
        max_intake=2000,
    )
    return [mf.run(scenario.replace(predators=[seals]), seed=seed) for seed in (1, 2, 3)]


def yearly(table, column):
    return table.query("year >= 4")[column].sum() / 3


without = np.array([yearly(run.fleets, "revenue") for run in with_seals(0, 0)])
rows = []
for distance in (0, 8, 16, 24):
    runs = with_seals(SEALS, distance)
    cost = (without - [yearly(run.fleets, "revenue") for run in runs]) / SEALS
    eaten = np.mean([yearly(run.predation, "eaten") for run in runs]) / SEALS
    rows.append((distance, eaten, cost.mean(), cost.min(), cost.max()))
    if distance == 16:
        mf.plot.predation(runs[0]).savefig("predation.png", dpi=80)
table = pd.DataFrame(rows, columns=["distance", "kg_eaten", "cost", "lowest", "highest"])
print("Per seal and year, in years 4-6", table.round().to_string(index=False), sep="\n")

figure, chart = plt.subplots(figsize=(5.5, 3.3), layout="constrained")
chart.plot(table["distance"], table["cost"], "o-", label="mean of three seeds")
chart.fill_between(table["distance"], table["lowest"], table["highest"], alpha=0.2, label="range")
chart.set(xlabel="From haul-out to fishing ground (cells)", ylabel="Revenue lost per seal and year")
chart.legend()
figure.savefig("seal_distance.png", dpi=80)
