"""The columns that the tables of older folders lack."""

import pandas as pd
import pyarrow as pa


def completed_table(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """One of the yearly tables. In version 1, F was the mean over cells."""
    if name == "annual" and "mean_cell_f" not in table:
        return table.assign(mean_cell_f=table["fishing_mortality"])
    return table


def completed_record(name: str, table: pa.Table) -> pa.Table:
    """One year of a bulky record."""
    columns = table.column_names
    if name == "daily" and "mean_cell_f" not in columns:
        field = pa.field("mean_cell_f", pa.float64(), nullable=False)
        return table.add_column(columns.index("survivors"), field, table["fishing_mortality"])
    return table
