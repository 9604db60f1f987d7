"""The scenario: everything that a run depends on, but for its seed."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Self

import pandas as pd
from numpy.typing import ArrayLike
from pydantic import model_validator

from fleets.parameters import Fleet
from mixfish.common.display import Displayed, Overview
from mixfish.files.arrays import read_maps
from mixfish.files.toml import write_toml
from mixfish.scenarios.calendar_years import in_run_years
from mixfish.scenarios.consistency import check_scenario
from mixfish.scenarios.parts import ScenarioParts, has_calendar
from mixfish.scenarios.regridding import check_new_grid
from populations.by_year import in_year

VERSION = 3
TITLE = "A mixfish scenario. Run it with: mixfish run FILE --out FOLDER"


class Scenario(Displayed, ScenarioParts):
    """A sea, its fish and its fleets. It cannot be changed: `replace` makes a varied copy.

    Example:
        >>> fish = mf.preset("demo").populations
        >>> unfished = mf.Scenario(grid=mf.Grid(width=40, height=30), populations=fish)
    """

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        check_scenario(self)
        return self

    def _check_change(self, changed: Self) -> None:
        check_new_grid(self, changed)

    def with_habitats(self, habitats: str | PathLike[str] | Mapping[str, ArrayLike]) -> "Scenario":
        """A copy with given habitat maps.

        Args:
            habitats: A CSV or .xlsx file with columns x, y and one for each population, or arrays
                [y, x] by population. Only relative values matter.

        Returns:
            The copy.
        """
        if not isinstance(habitats, Mapping):
            habitats = read_maps(
                habitats, self.population_names, self.grid.shape, 0, ~self.grid.sea
            )
        return self.replace(
            {f"populations.{name}.habitat": map_ for name, map_ in habitats.items()}
        )

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a commented TOML file. Any arrays go beside it, in `NAME.arrays.nc`.

        Args:
            path: The TOML file to write.
            overwrite: Whether to replace what mixfish wrote there before.
        """
        write_toml(self, Path(path), TITLE, VERSION, overwrite)

    def _overview(self) -> Overview:
        since = f" from {self.start_year}" if has_calendar(self) else ""
        headline = (
            f"Scenario {self.name}: {self.years} years{since}, {self.grid.width} x "
            f"{self.grid.height} cells, {self.climate.kind} climate, {len(self.surveys)} survey(s)"
        )
        terms = in_run_years(self)
        stocks = [
            (
                p.name,
                p.start.biomass,
                in_year(p.natural_mortality, 1),
                p.recruitment.kind,
                p.habitat.kind,
            )
            for p in terms.populations
        ]
        fleets = [
            (f.name, in_year(f.vessels, 1), _trips_of(f), ", ".join(f.catchability))
            for f in terms.fleets
        ]
        closures = [(c.name, c.kind, c.first_year) for c in self.closures]
        return headline, {
            "Populations": pd.DataFrame(
                stocks, columns=["name", "start (kg)", "M (per year)", "recruitment", "habitat"]
            ),
            "Fleets": pd.DataFrame(fleets, columns=["name", "vessels", "trips", "catches"]),
            "Closures": pd.DataFrame(closures, columns=["name", "kind", "first year"]),
        }


def _trips_of(fleet: Fleet) -> str:
    trips = fleet.trips
    return f"up to {trips.max_days:g} days" if trips else f"{fleet.fishing_days} days a week"
