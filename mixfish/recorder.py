"""Notes what happens in a run, and turns the finished years into tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from fleets.flotilla import Flotilla
from fleets.survey import SurveyVessel
from mixfish.archive import MAPS, Archive, Maps
from mixfish.logbook import dense_table, effort_table, logbook_table
from mixfish.scenario import Scenario
from mixfish.surveying import haul_table
from populations.base import DAYS_PER_WEEK, DAYS_PER_YEAR, WEEKS_PER_YEAR, Floats
from populations.cells import TOTALS
from populations.stocks import Stocks


class Recorder:
    """Keeps the small series itself, and hands the bulky records to an archive."""

    def __init__(
        self,
        scenario: Scenario,
        stocks: Stocks,
        flotilla: Flotilla,
        surveys: Sequence[SurveyVessel],
        archive: Archive,
    ) -> None:
        self.archive = archive
        self._scenario, self._stocks = scenario, stocks
        self._flotilla, self._surveys = flotilla, surveys
        self._wanted = {
            name: scenario.record.years(name, scenario.years) for name, _ in scenario.record
        }
        self._days = np.zeros((DAYS_PER_YEAR, *stocks.totals.shape))
        self._maps: Maps = np.zeros(0, np.float32)  # empty in a year without maps
        self._finished: dict[str, list[Floats]] = defaultdict(list)

    @property
    def years(self) -> int:
        """How many years are finished."""
        return len(self._finished["annual"])

    def note_map(self, year: int, week: int) -> None:
        """Keep the biomass at the start of a week, if this year's maps are wanted."""
        if week == 1 and year in self._wanted[MAPS]:
            self._maps = np.zeros((WEEKS_PER_YEAR, *self._stocks.biomass.shape), np.float32)
        if self._maps.size:
            self._maps[week - 1] = self._stocks.biomass

    def note_day(self, day: int) -> None:
        """Keep the totals of the day just lived."""
        self._days[day - 1] = self._stocks.totals

    def close_year(self, year: int) -> None:
        """File the year's records."""
        if year in self._wanted["logbook"]:
            self.archive.put(
                "logbook", year, logbook_table(self._flotilla, self._scenario.grid, year)
            )
        if year in self._wanted["effort"]:
            self.archive.put("effort", year, effort_table(self._flotilla))
        if year in self._wanted["daily"]:
            self.archive.put("daily", year, self._daily_table(year))
        if self._maps.size:
            self.archive.put(MAPS, year, self._maps)
            self._maps = np.zeros(0, np.float32)
        for name, values in self._this_year().items():
            self._finished[name].append(values.copy())

    def _this_year(self) -> dict[str, Floats]:
        hauls = {f"hauls_{s}": survey.log for s, survey in enumerate(self._surveys)}
        annual = self._days.sum(axis=0)
        annual[:, 0] = self._days[0, :, 0]  # biomass is a level, not a flow
        return {"annual": annual, "fleets": self._flotilla.log.totals, **hauls}

    def _history(self) -> dict[str, Floats]:
        """Each of `_this_year`'s arrays, with the finished years as a first axis."""
        return {
            name: np.reshape(self._finished[name], (self.years, *values.shape))
            for name, values in self._this_year().items()
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of the finished years."""
        history, names = self._history(), self._scenario.population_names
        years = np.arange(1, self.years + 1)
        totals = dict(zip(TOTALS, np.moveaxis(history["annual"], -1, 0), strict=True))
        annual = {
            name: totals[name] for name in ("biomass", "recruits", "catch", "fishing_mortality")
        }
        tows, revenue, cost, *catches = np.moveaxis(history["fleets"], -1, 0)
        fleets = {"tows": tows.astype(np.int64), "revenue": revenue, "cost": cost}
        fleets |= {"profit": revenue - cost} | self._by_population(catches)
        return {
            "annual": tidy({"year": years, "population": names}, annual),
            "fleets": tidy({"year": years, "fleet": self._scenario.fleet_names}, fleets),
            "survey": self._survey_table(history),
        }

    def _daily_table(self, year: int) -> pa.Table:
        day, population = np.indices(self._days.shape[:2]).reshape(2, -1)
        names = pa.array(self._scenario.population_names).take(population)
        date = {"year": np.full(len(day), year), "week": day // DAYS_PER_WEEK + 1, "day": day + 1}
        totals = dict(zip(TOTALS, self._days.reshape(len(day), -1).T.copy(), strict=True))
        return dense_table(date | {"population": names} | totals)

    def _by_population(self, catches: Any) -> dict[str, Floats]:
        names = self._scenario.population_names
        return {f"catch_{name}": catch for name, catch in zip(names, catches, strict=True)}

    def _survey_table(self, history: Mapping[str, Floats]) -> pd.DataFrame:
        logs = [history[f"hauls_{s}"] for s in range(len(self._surveys))]
        return haul_table(self._scenario, self._surveys, logs, range(1, self.years + 1))

    def state(self) -> dict[str, NDArray[Any]]:
        """The arrays that, with the archive, say all there is to say."""
        history = {f"finished_{name}": values for name, values in self._history().items()}
        return history | self._this_year() | {"days": self._days, "maps": self._maps}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Copy in what `state` gave."""
        for name, values in self._this_year().items():
            values[...] = state[name]
            self._finished[name] = list(state[f"finished_{name}"])
        self._days[...], self._maps = state["days"], state["maps"].copy()


def tidy(axes: Mapping[str, Any], columns: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
    """A table with a row for each combination of the axes, over which the columns broadcast."""
    shape = [len(labels) for labels in axes.values()]
    table = {}
    for (name, labels), index in zip(axes.items(), np.indices(shape), strict=True):
        text = isinstance(labels, list)
        table[name] = pd.Series(labels, dtype=str if text else None).array.take(index.ravel())
    for name, values in columns.items():
        table[name] = np.broadcast_to(values, shape).ravel()
    return pd.DataFrame(table)
