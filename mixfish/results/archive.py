"""Where the bulky records are kept, a year at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mixfish.results.compact_logbook import expand

Maps = NDArray[np.float32]
MAPS = "maps"  # the one record that is an array [week, population, y, x]; the others are tables


class Archive:
    """An archive in memory. What it holds never changes, so copies share it."""

    def __init__(self) -> None:
        self.years: dict[str, list[int]] = defaultdict(list)  # by record
        self._held: dict[tuple[str, int], Any] = {}

    def put(self, record: str, year: int, data: "pa.Table | Maps") -> None:
        """Keep one year of a record."""
        self._store(record, year, data)
        self.years[record].append(year)

    def _store(self, record: str, year: int, data: Any) -> None:
        self._held[record, year] = data

    def table(self, record: str, year: int, columns: Sequence[str] | None = None) -> pa.Table:
        """One year of a table."""
        table = expand(self._stored(record, year, columns))
        return table if columns is None else table.select(columns)

    def _stored(self, record: str, year: int, columns: Sequence[str] | None = None) -> pa.Table:
        """A table as it was put. It has only the wanted columns, unless one must be derived."""
        table = self._held[record, year]
        is_stored = columns is not None and set(columns) <= set(table.column_names)
        return table.select(columns) if is_stored else table

    def maps(self, year: int, weeks: slice = slice(None)) -> Maps:
        """Some weeks of one year's biomass maps."""
        maps: Maps = self._held[MAPS, year][weeks]
        return maps

    def revise(self, record: str, change: Callable[[pa.Table], pa.Table]) -> None:
        """Put a changed table in the place of each year's."""
        for year in self.years.get(record, []):
            self._store(record, year, change(self._stored(record, year)))

    def items(self) -> Iterator[tuple[str, int, "pa.Table | Maps"]]:
        """Each record's name, year and data as it was put, one at a time."""
        for record, years in self.years.items():
            for year in years:
                data = self.maps(year) if record == MAPS else self._stored(record, year)
                yield record, year, data

    def fork(self) -> "Archive":
        """A copy in memory that can grow on its own."""
        copy = Archive()
        for item in self.items():
            copy.put(*item)
        return copy
