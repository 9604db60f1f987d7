"""The fleets' yearly accounts: money, the fate of the catch, and quotas."""

import numpy as np
import pandas as pd

from mixfish.long_tables import tidy
from mixfish.scenario import Scenario
from populations.base import Floats

BOOKED = ("offal", "discards", "survivors", "quota", "reached_on", "obliged")


def fleet_table(scenario: Scenario, totals: Floats) -> pd.DataFrame:
    """From the log's totals [year, fleet, total]."""
    tows, revenue, cost, *catches = np.moveaxis(totals, -1, 0)
    columns = {"tows": tows.astype(np.int64), "revenue": revenue, "cost": cost}
    columns["profit"] = revenue - cost
    columns |= {f"catch_{n}": kg for n, kg in zip(scenario.population_names, catches, strict=True)}
    return tidy({"year": np.arange(len(totals)) + 1, "fleet": scenario.fleet_names}, columns)


def catch_tables(scenario: Scenario, totals: Floats, booked: Floats) -> dict[str, pd.DataFrame]:
    """Catches and quotas, from those totals and `BOOKED` [year, fleet, population, item]."""
    offal, discards, survivors, quota, reached_on, obliged = np.moveaxis(booked, -1, 0)
    catch = totals[..., 3:]
    kept = np.maximum(catch - discards, 0)
    axes = {
        "year": np.arange(len(totals)) + 1,
        "fleet": scenario.fleet_names,
        "population": scenario.population_names,
    }
    fates = {"landings": np.maximum(kept - offal, 0), "offal": offal, "discards": discards}
    used = np.where((reached_on > 0) & (obliged == 0), quota, kept)  # without the rounding
    quotas = tidy(
        axes,
        {
            "quota": quota,
            "used": used,
            "left": quota - used,
            "landing_obligation": obliged > 0,
            "reached_on_day": np.where(reached_on > 0, reached_on, np.nan),
            "choke": (obliged > 0) & (reached_on > 0),
        },
    ).astype({"reached_on_day": "Int64"})
    return {
        "catches": tidy(axes, {"catch": catch, **fates, "survivors": survivors}),
        "quotas": quotas[np.isfinite(quotas["quota"])].reset_index(drop=True),
    }
