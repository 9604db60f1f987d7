"""Our own CSV tables, written exactly and read back with their types."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from mixfish.errors import InputError
from mixfish.files.folders import replacing
from mixfish.files.tables import read_table


def write_frame(frame: pd.DataFrame, path: Path) -> dict[str, object]:
    """Write a table. Returns what `read_frame` needs to know of it."""
    with replacing(path) as temporary:
        if len(frame) < 5000:
            frame.to_csv(temporary, index=False, lineterminator="\n")
        else:  # ten times faster, but it quotes all text
            pyarrow.csv.write_csv(pa.Table.from_pandas(frame, preserve_index=False), temporary)
    kinds = {"i": "integer", "f": "number"}
    columns = {name: kinds.get(dtype.kind, "text") for name, dtype in frame.dtypes.items()}
    return {"rows": len(frame), "columns": columns}


def read_frame(path: Path, rows: int, columns: Mapping[str, str]) -> pd.DataFrame:
    """Read a table. Names such as NA or 007 stay text."""
    table = read_table(path, list(columns))
    if len(table) < rows:
        raise InputError(f"{path}: has {len(table):,} of its {rows:,} rows; is it cut off?")
    readers: dict[str, Callable[[str], object]] = {
        "integer": table.integers,
        "number": lambda name: table.numbers(name, gaps=True),
        "text": lambda name: pd.Series(table.text(name), dtype=str),
    }
    # A run killed while saving may have left more rows than its manifest counts.
    return pd.DataFrame({name: readers[kind](name) for name, kind in columns.items()}).head(rows)
