"""The yearly tables of a run in memory, each built when it is first asked for."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from mixfish.scenarios.calendar_years import add_calendar_year
from mixfish.scenarios.scenario import Scenario

Recipe = Callable[[], pd.DataFrame]
"""Builds a table. It is a `partial` of a module's function, so that it can go to a worker.

Its arguments are arrays that nothing will change, and never a part of the running model.
"""


class LazyTables(Mapping[str, pd.DataFrame]):
    """Tables by name. Building them all would take longer than a year of a small sea."""

    def __init__(self, recipes: Mapping[str, Recipe], scenario: Scenario) -> None:
        self._tables: dict[str, Recipe | pd.DataFrame] = dict(recipes)
        self._scenario = scenario

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self._tables[name]
        if not isinstance(table, pd.DataFrame):
            table = self._tables[name] = add_calendar_year(table(), self._scenario)
        return table

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)
