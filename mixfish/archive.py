"""Where the bulky records are kept, a year at a time."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Maps = NDArray[np.float32]


class Archive(Protocol):
    """Holds logbooks, and biomass maps [week, population, y, x], in memory or in a folder."""

    logbook_years: list[int]
    map_years: list[int]

    def put_logbook(self, year: int, tows: pa.Table) -> None: ...
    def put_maps(self, year: int, maps: Maps) -> None: ...
    def logbook(self, year: int, columns: Sequence[str] | None = None) -> pa.Table: ...
    def maps(self, year: int, weeks: slice = slice(None)) -> Maps: ...


class MemoryArchive:
    """An archive in memory. What it holds never changes, so copies share it."""

    def __init__(self) -> None:
        self.logbook_years: list[int] = []
        self.map_years: list[int] = []
        self._logbooks: dict[int, pa.Table] = {}
        self._maps: dict[int, Maps] = {}

    def put_logbook(self, year: int, tows: pa.Table) -> None:
        self._logbooks[year] = tows
        self.logbook_years.append(year)

    def put_maps(self, year: int, maps: Maps) -> None:
        self._maps[year] = maps
        self.map_years.append(year)

    def logbook(self, year: int, columns: Sequence[str] | None = None) -> pa.Table:
        return self._logbooks[year] if columns is None else self._logbooks[year].select(columns)

    def maps(self, year: int, weeks: slice = slice(None)) -> Maps:
        return self._maps[year][weeks]


def copy_records(source: Archive, target: Archive) -> None:
    """Put all that one archive holds into another."""
    for year in source.logbook_years:
        target.put_logbook(year, source.logbook(year))
    for year in source.map_years:
        target.put_maps(year, source.maps(year))


def fork(source: Archive) -> MemoryArchive:
    """A copy in memory that can grow on its own."""
    twin = MemoryArchive()
    copy_records(source, twin)
    return twin
