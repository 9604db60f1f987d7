"""Set the West of Scotland beside the paper's tables: python benchmarks/published_seals.py"""

import time

import pandas as pd

import mixfish as mf

# Table 5 of Trijoulet et al. (2017): the change in revenue, in kGBP.
ROWS = [10, -10], ["SQF", "BE", "MEY"], ["fishery", "TR1>24"]
PUBLISHED = [-1350, -715, -1618, -1289, -1405, -903, 1414, 763, 1456, 1541, 1601, 1165]

if __name__ == "__main__":
    fishery, started = mf.bioeconomics.west_of_scotland(), time.perf_counter()
    calm = mf.bioeconomics.sweep(fishery)
    print(f"The sweep took {time.perf_counter() - started:.1f} s")
    noisy = mf.bioeconomics.sweep(fishery, changes_pct=[-10, 10], paths=200)
    table = pd.DataFrame({"published": PUBLISHED}, pd.MultiIndex.from_product(ROWS))
    for name, swept in {"ours": calm, "noisy": noisy}.items():
        changes = swept.changes.set_index(["predator_change_pct", "scenario", "level"])
        table[name] = changes["revenue_change"]
        table[f"{name} %"] = 100 * (table[name] / table["published"] - 1)
        table[f"{name} per vessel"] = changes["per_vessel"]
        table[f"{name} per seal"] = changes["per_predator"]
        shares = swept.shares.copy()
        # The paper's shares, in which the seals' value is 1,000 times too small.
        value = shares["prey_value"].mask(shares["taker"] == "seals", shares["prey_value"] / 1000)
        shares["as_printed"] = 100 * value / value.groupby(shares["scenario"]).transform("sum")
        print(name, shares.round(2).to_string(), sep="\n")
    print(table.round(3).to_string())
    print(mf.bioeconomics.sensitivity(fishery).round(1).to_string())
    print(mf.bioeconomics.reference_points(fishery, changes_pct=[100]).round(4).to_string())
