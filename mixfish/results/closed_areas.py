"""The record of closures: as tables, and as answers to "was this closed then?"."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closures.evidence import Mask
from closures.history import History
from populations.base import WEEKS_PER_YEAR, Floats

Integers = NDArray[np.int64]


def closure_tables(
    histories: Mapping[str, History], years: int, ticks_per_week: int, width: int
) -> dict[str, pd.DataFrame]:
    """The weekly summary, and every spell, of the finished years."""
    weeks = years * WEEKS_PER_YEAR
    end = weeks * ticks_per_week
    weekly, spells = [], []
    for name, history in sorted(histories.items()) or [("", History(0))]:
        cell, start, stop = history.spells(end).T.astype(np.int64)
        changes = np.bincount(start, minlength=end + 1) - np.bincount(stop, minlength=end + 1)
        cells = changes.cumsum()[:-1].reshape(weeks, ticks_per_week).mean(axis=1)
        shown = np.flatnonzero((cells > 0) | np.isin(np.arange(weeks), list(history.notes)))
        year, week = np.divmod(shown, WEEKS_PER_YEAR)
        notes = pd.Series([history.notes.get(w, "") for w in shown.tolist()], dtype=str)
        weekly.append(_named(name, year=year + 1, week=week + 1, cells=cells[shown], note=notes))
        spells.append(_named(name, x=cell % width, y=cell // width, start=start, end=stop))
    return {
        "closures": pd.concat(weekly, ignore_index=True),
        "closed_cells": pd.concat(spells, ignore_index=True),
    }


def _named(closure: str, **columns: object) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    table.insert(0, "closure", pd.Series(closure, table.index, str))
    return table


class Spells(NamedTuple):
    """When cells were closed, sorted by cell and start, and without overlaps."""

    cell: Integers
    start: Integers
    end: Integers

    @classmethod
    def of(cls, table: pd.DataFrame, width: int) -> "Spells":
        """Merge rows of the table `closed_cells`."""
        if not len(table):
            return cls(*np.zeros((3, 0), np.int64))
        cell = (table["y"] * width + table["x"]).to_numpy()
        # Lay the cells' timelines end to end, so that one running maximum merges them all.
        start, end = (_along(cell, table[edge].to_numpy()) for edge in ("start", "end"))
        order = np.argsort(start, kind="stable")
        start, end = start[order], np.maximum.accumulate(end[order])
        fresh = np.r_[True, start[1:] > end[:-1]]
        start, end = start[fresh], end[np.r_[fresh[1:], True]]
        return cls(start >> 32, start & 0xFFFFFFFF, end & 0xFFFFFFFF)

    def share_of_time(self, start: int, end: int, shape: tuple[int, int]) -> Floats:
        """For how much of a span of ticks each cell [y, x] was closed."""
        overlap = (np.minimum(self.end, end) - np.maximum(self.start, start)).clip(0)
        return np.bincount(self.cell, overlap, shape[0] * shape[1]).reshape(shape) / (end - start)

    def cover(self, cells: Integers, ticks: Integers) -> Mask:
        """Whether each cell was closed at its tick."""
        if not len(self.cell):
            return np.zeros(len(cells), bool)
        last = np.searchsorted(_along(self.cell, self.start), _along(cells, ticks), "right") - 1
        return np.asarray((last >= 0) & (self.cell[last] == cells) & (ticks < self.end[last]))


def _along(cells: Integers, ticks: Integers) -> Integers:
    return cells.astype(np.int64) << 32 | ticks
