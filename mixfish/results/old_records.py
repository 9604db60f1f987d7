"""The columns that the tables of older folders lack."""

import numpy as np
import pandas as pd
import pyarrow as pa

from mixfish.scenarios.scenario import Scenario


def completed_table(name: str, table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """One of the yearly tables. In version 1, F was the mean over cells."""
    if name == "annual" and "mean_cell_f" not in table:
        return table.assign(mean_cell_f=table["fishing_mortality"])
    if name == "fleets" and "vessels" not in table:
        sizes = table["fleet"].map({fleet.name: fleet.vessels for fleet in scenario.fleets})
        return table.assign(lease=0.0, vessels=sizes, days_at_sea=np.nan, distance=np.nan)
    if name == "quotas" and "price" not in table:
        return table.assign(price=np.nan)
    return table


def no_vessels() -> pd.DataFrame:
    """Version 1 kept no accounts by vessel."""
    counts, amounts = ["vessel", "trips", "tows"], ["revenue", "cost", "lease", "profit"]
    kinds = {"year": int, "fleet": str} | dict.fromkeys(counts, int)
    kinds |= dict.fromkeys([*amounts, "days_at_sea", "distance"], float)
    return pd.DataFrame(columns=list(kinds)).astype(kinds)


def completed_record(name: str, table: pa.Table, scenario: Scenario) -> pa.Table:
    """One year of a bulky record."""
    columns = table.column_names
    if name == "daily" and "mean_cell_f" not in columns:
        field = pa.field("mean_cell_f", pa.float64(), nullable=False)
        return table.add_column(columns.index("survivors"), field, table["fishing_mortality"])
    if name == "logbook" and "hour" not in columns:
        per_day = [fleet.tows_per_day for fleet in scenario.fleets for _ in range(fleet.vessels)]
        hours = (
            24.0 * (table["tow"].to_numpy() - 1) / np.take(per_day, table["vessel"].to_numpy() - 1)
        )
        field = pa.field("hour", pa.float32(), nullable=False)
        return table.add_column(columns.index("trip"), field, pa.array(hours, pa.float32()))
    return table
