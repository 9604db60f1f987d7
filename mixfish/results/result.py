"""What a run leaves behind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mixfish.common.display import Displayed, Overview
from mixfish.common.errors import InputError, whole_number
from mixfish.common.names import Names, Numbers, names, numbers
from mixfish.results.archive import Archive
from mixfish.results.closed_areas import Spells
from mixfish.results.logbook import logbook_frame
from mixfish.results.surveys import stratified_index
from mixfish.scenarios.scenario import Scenario
from mixfish.sea.grid import cell_centres
from populations.base import DAYS_PER_WEEK, WEEKS_PER_YEAR, Floats

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed):
    """The finished years of a run. Get one from `run`, `Model.result` or `load_result`.

    `scenario` and `seed` say how to make it again, with the library `versions`. `custom_code`
    lists the Python functions and classes that took part, which a saved result cannot hold.
    """

    scenario: Scenario
    seed: int
    versions: Mapping[str, str]
    custom_code: Sequence[str]
    _tables: Mapping[str, pd.DataFrame]
    _habitat: Floats
    _archive: Archive

    @property
    def years(self) -> int:
        """How many years are finished: fewer than `scenario.years` if the run was stopped."""
        return int(self.annual["year"].max()) if len(self.annual) else 0

    @property
    def annual(self) -> pd.DataFrame:
        """By year and population: biomass at the start, recruits, catch and fishing mortality."""
        return self._tables["annual"]

    @cached_property
    def daily(self) -> pd.DataFrame:
        """By day and population: the morning's biomass and numbers, and the day's flows."""
        return self._read("daily", None)

    def _read(self, record: str, years: Numbers) -> pd.DataFrame:
        tables = [self._archive.table(record, year) for year in self._recorded(record, years)]
        return pa.concat_tables(tables).to_pandas()

    @property
    def fleets(self) -> pd.DataFrame:
        """By year and fleet: tows, revenue, cost, profit and the catch of each population."""
        return self._tables["fleets"]

    @property
    def catches(self) -> pd.DataFrame:
        """By year, fleet and population: catch, landings, offal, discards and their survivors."""
        return self._tables["catches"]

    @property
    def quotas(self) -> pd.DataFrame:
        """By year, fleet and population with a quota: what is left, and which was the choke."""
        return self._tables["quotas"]

    @property
    def seabed(self) -> pd.DataFrame:
        """By year: mean abrasion, the shares of the sea swept and never swept, mean benthos."""
        return self._tables["seabed"]

    @property
    def predation(self) -> pd.DataFrame:
        """By year, predator and population: the kg eaten, and the mortality that this makes."""
        return self._tables["predation"]

    @property
    def survey(self) -> pd.DataFrame:
        """Every survey haul."""
        return self._tables["survey"]

    @property
    def survey_index(self) -> pd.DataFrame:
        """By survey, year and population: the stratified estimate of biomass, and its variance."""
        return stratified_index(self.scenario, self.survey)

    @property
    def closures(self) -> pd.DataFrame:
        """By closure and week: the mean number of cells closed, and any note on the decision."""
        return self._tables["closures"]

    @cached_property
    def logbook(self) -> pd.DataFrame:
        """Every recorded tow. `read_logbook` reads just a part."""
        return self.read_logbook()

    @cached_property
    def maps(self) -> "xr.DataArray":
        """Biomass in kg at the start of every recorded week. `read_maps` reads just a part."""
        return self.read_maps()

    @property
    def habitat(self) -> "xr.DataArray":
        """Habitat quality by population, y and x."""
        populations = self.scenario.population_names
        return self._labelled(self._habitat.copy(), "habitat", "1", population=populations)

    def read_logbook(
        self,
        years: Numbers = None,
        *,
        weeks: Numbers = None,
        fleets: Names = None,
        vessels: Numbers = None,
        columns: Names = None,
    ) -> pd.DataFrame:
        """The tows of some years, weeks, fleets or vessels; of all that are recorded by default."""
        years = self._recorded("logbook", years)
        fleet_size = sum(fleet.vessels for fleet in self.scenario.fleets)
        filters: dict[str, list[Any]] = {}
        if weeks is not None:
            filters["week"] = numbers("week", weeks, WEEKS_PER_YEAR)
        if vessels is not None:
            filters["vessel"] = numbers("vessel", vessels, fleet_size)
        if fleets is not None:
            filters["fleet"] = names("fleet", fleets, self.scenario.fleet_names)
        if columns is not None:
            columns = names(
                "column", columns, self._archive.table("logbook", years[0]).column_names
            )
        parts = []
        for year in years:
            tows = self._archive.table(
                "logbook", year, columns and list(dict.fromkeys([*columns, *filters]))
            )
            for column, wanted in filters.items():
                tows = tows.filter(tows[column].to_pandas().isin(wanted).to_numpy())
            parts.append(tows.select(columns) if columns else tows)
        return logbook_frame(pa.concat_tables(parts))

    def read_maps(
        self, years: Numbers = None, *, weeks: Numbers = None, populations: Names = None
    ) -> "xr.DataArray":
        """Biomass in kg at the start of some weeks, by year, week, population, y and x."""
        years = self._recorded("maps", years)
        weeks = numbers("week", weeks, WEEKS_PER_YEAR)
        populations = names("population", populations, self.scenario.population_names)
        span = slice(min(weeks) - 1, max(weeks))
        wanted = np.ix_(
            np.array(weeks) - min(weeks),
            [self.scenario.population_names.index(name) for name in populations],
        )
        shape = (len(years), len(weeks), len(populations), *self.scenario.grid.shape)
        maps = np.empty(shape, np.float32)
        for index, year in enumerate(years):
            maps[index] = self._archive.maps(year, span)[wanted]
        return self._labelled(maps, "biomass", "kg", year=years, week=weeks, population=populations)

    def read_effort(self, years: Numbers = None, *, fleets: Names = None) -> "xr.DataArray":
        """The number of tows by year, fleet, y and x."""
        years = self._recorded("effort", years)
        fleets = names("fleet", fleets, self.scenario.fleet_names)
        effort = np.zeros((len(years), len(fleets), *self.scenario.grid.shape), np.int32)
        for maps, year in zip(effort, years, strict=True):
            table = self._archive.table("effort", year).to_pandas()
            for tows, fleet in zip(maps, fleets, strict=True):
                rows = table[table["fleet"] == fleet]
                tows[rows["y"], rows["x"]] = rows["tows"]
        return self._labelled(effort, "tows", "1", year=years, fleet=fleets)

    def read_seabed(self, years: Numbers = None) -> "xr.Dataset":
        """By year, y and x: `abrasion` in passes, and `benthos` at the end of the year."""
        import xarray as xr

        if not self.seabed["abrasion"].any():
            raise InputError("no gear touched the seabed in this run; give one a swept_area")
        years = self._recorded("seabed", years)
        maps = np.zeros((2, len(years), *self.scenario.grid.shape))
        maps[1] = np.where(self.scenario.grid.sea, 1.0, np.nan)
        for index, year in enumerate(years):
            rows = self._archive.table("seabed", year).to_pandas()
            maps[:, index, rows["y"], rows["x"]] = rows[["abrasion", "benthos"]].T
        abrasion = self._labelled(maps[0], "abrasion", "year-1", year=years)
        benthos = self._labelled(maps[1], "benthos", "1", year=years)
        return xr.Dataset({"abrasion": abrasion, "benthos": benthos})

    def read_predation(self, years: Numbers = None) -> "xr.DataArray":
        """The kg that all predators ate, by year, population, y and x."""
        if not self.scenario.predators:
            raise InputError("this run had no predators; give the scenario a mixfish.Predator")
        years, populations = self._recorded("predation", years), self.scenario.population_names
        columns = [f"eaten_{name}" for name in populations]
        eaten = [self._archive.table("predation", year, columns).columns for year in years]
        maps = np.reshape(eaten, (len(years), len(populations), *self.scenario.grid.shape))
        return self._labelled(maps, "eaten", "kg", year=years, population=populations)

    def read_closed(
        self, years: Numbers = None, *, weeks: Numbers = None, closures: Names = None
    ) -> "xr.DataArray":
        """The share of each week for which a cell was closed, by year, week, y and x."""
        years, weeks = numbers("year", years, self.years), numbers("week", weeks, WEEKS_PER_YEAR)
        shares = [[self._share_closed(year, [week], closures) for week in weeks] for year in years]
        return self._labelled(np.array(shares, np.float32), "closed", "1", year=years, week=weeks)

    def _share_closed(self, year: int, weeks: Sequence[int], closures: Names = None) -> Floats:
        ticks, shape = DAYS_PER_WEEK * self.scenario.rounds_per_day, self.scenario.grid.shape
        starts = [((year - 1) * WEEKS_PER_YEAR + week - 1) * ticks for week in weeks]
        spells = self._spells(closures, (min(starts), max(starts) + ticks))
        shares = (spells.share_of_time(start, start + ticks, shape) for start in starts)
        return sum(shares, np.zeros(shape)) / len(weeks)

    def _spells(self, closures: Names = None, span: tuple[int, int] = (0, 2**62)) -> Spells:
        """When cells were closed by any of some closures, within a span of ticks."""
        if hasattr(self._tables, "closed_cells_in"):
            table = self._tables.closed_cells_in(*span)
        else:
            table = self._tables["closed_cells"]
            table = table[(table["start"] < span[1]) & (table["end"] > span[0])]
        if closures is not None:
            known = [*self.closures["closure"].unique(), *(c.name for c in self.scenario.closures)]
            table = table[table["closure"].isin(names("closure", closures, known))]
        return Spells.of(table, self.scenario.grid.width)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a folder of CSV, Parquet and NetCDF files that `load_result` opens."""
        from mixfish.results.folder import save_result

        save_result(self, folder, overwrite)

    def _recorded(self, record: str, years: Numbers) -> list[int]:
        """Some years, or by default all, in which a record was kept."""
        recorded = self._archive.years.get(record, [])
        wanted = recorded if years is None else numbers("year", years, self.years)
        missing = [year for year in wanted if year not in recorded]
        if missing or not wanted:
            raise InputError(
                f"this result has no {record}{f' for year {missing[0]}' if missing else ''}: "
                f"it was run with record.{record} = {getattr(self.scenario.record, record)!r}, and "
                f'{self.years} years are finished. Run it with record.{record} = "all"'
            )
        return wanted

    def _years_with(self, *records: str) -> list[int]:
        """The years in which all of some records were kept."""
        years = set(range(1, self.years + 1)).intersection(
            *(self._recorded(r, None) for r in records)
        )
        if not years:
            raise InputError(
                f"this result has no finished year with {' and '.join(records) or 'data'}"
            )
        return sorted(years)

    def _latest(self, year: int | None, *records: str) -> int:
        """A year, or by default the last, in which all of some records were kept."""
        year = (
            self._years_with(*records)[-1]
            if year is None
            else whole_number("year", year, 1, self.years)
        )
        for record in records:
            self._recorded(record, year)
        return year

    def _labelled(self, values: Any, name: str, units: str, **axes: Any) -> "xr.DataArray":
        import xarray as xr

        axes |= {
            "y": np.arange(self.scenario.grid.height),
            "x": np.arange(self.scenario.grid.width),
        }
        array = xr.DataArray(values, axes, list(axes), name, {"units": units})
        if self.scenario.grid.bounds:
            lon, lat = cell_centres(self.scenario.grid)
            array = array.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))
        return array

    def _overview(self) -> Overview:
        years = f"{self.years} year{'s' * (self.years != 1)}"
        if self.years < self.scenario.years:
            years = f"{self.years} of {self.scenario.years} years"
        tows = self.fleets["tows"].sum()
        headline = f"Run of {self.scenario.name}, seed {self.seed}: {years}, {tows:,} tows"
        stocks, fleets, quotas = (
            table[table["year"] == self.years].drop(columns="year")
            for table in (self.annual, self.fleets, self.quotas)
        )
        units = {
            "biomass": "biomass (kg)",
            "catch": "catch (kg)",
            "fishing_mortality": "F (per year)",
        }
        return headline, {
            f"Populations in year {self.years}": stocks.rename(columns=units),
            f"Fleets in year {self.years}": fleets[["fleet", "tows", "revenue", "cost", "profit"]],
            f"Quotas in year {self.years} (kg)": quotas,
        }
