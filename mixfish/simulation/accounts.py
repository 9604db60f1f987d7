"""The fleets' yearly accounts: money, the fate of the catch, and quotas."""

import numpy as np
import pandas as pd

from fleets.tows.arrays import Rows
from mixfish.common.long_tables import tidy
from mixfish.scenarios.scenario import Scenario
from mixfish.scenarios.units import cell_side
from populations.base import Floats


def fleet_table(scenario: Scenario, totals: Rows, accounts: Rows) -> pd.DataFrame:
    """From the fleets' totals [year, fleet] and catch accounts [year, fleet, population]."""
    columns = {name: totals[name] for name in ("tows", "revenue", "cost")}
    columns["profit"] = totals["revenue"] - totals["cost"] - totals["lease"]
    for p, name in enumerate(scenario.population_names):
        columns[f"catch_{name}"] = accounts["catch"][..., p]
    columns |= {"lease": totals["lease"], "vessels": totals["vessels"]} | _steaming(
        scenario, totals
    )
    return tidy({"year": np.arange(len(totals)) + 1, "fleet": scenario.fleet_names}, columns)


def _steaming(scenario: Scenario, rows: Rows) -> dict[str, Floats]:
    return {"days_at_sea": rows["hours"] / 24, "distance": rows["distance"] * cell_side(scenario)}


def vessel_table(scenario: Scenario, rows: Rows) -> pd.DataFrame:
    """From the accounts of each vessel in each year."""
    fleet = pd.Series(scenario.fleet_names, dtype=str).array.take(rows["fleet"])
    columns = {"year": rows["year"], "fleet": fleet, "vessel": rows["vessel"] + 1}
    columns |= {name: rows[name] for name in ("trips", "tows", "revenue", "cost", "lease")}
    profit = rows["revenue"] - rows["cost"] - rows["lease"]
    return pd.DataFrame(columns | {"profit": profit} | _steaming(scenario, rows))


def catch_tables(scenario: Scenario, accounts: Rows) -> dict[str, pd.DataFrame]:
    """Catches and quotas, from the catch accounts [year, fleet, population]."""
    kept = np.maximum(accounts["catch"] - accounts["discards"], 0)
    axes = {
        "year": np.arange(len(accounts)) + 1,
        "fleet": scenario.fleet_names,
        "population": scenario.population_names,
    }
    catches = {"catch": accounts["catch"], "landings": np.maximum(kept - accounts["offal"], 0)}
    catches |= {name: accounts[name] for name in ("offal", "discards", "survivors")}
    quota, obliged, reached = accounts["quota"], accounts["obliged"], accounts["reached_on"] > 0
    used = np.where(reached & ~obliged & ~accounts["tradable"], quota, kept)  # without the rounding
    quotas = tidy(
        axes,
        {
            "quota": quota,
            "used": used,
            "left": quota - used,
            "landing_obligation": obliged,
            "reached_on_day": np.where(reached, accounts["reached_on"], np.nan),
            "choke": obliged & reached,
            "price": np.where(accounts["tradable"], accounts["lease_price"], np.nan),
        },
    ).astype({"reached_on_day": "Int64"})
    return {
        "catches": tidy(axes, catches),
        "quotas": quotas[np.isfinite(quotas["quota"])].reset_index(drop=True),
    }
