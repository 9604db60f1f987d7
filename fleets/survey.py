"""The fixed-station survey."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from fleets.base import DAYS_PER_YEAR, ByPopulation, Floats, FrozenDict, Parameters

Count = Annotated[int, Field(ge=1)]


class Survey(Parameters):
    """The same stations, fished on the same days of every year. It removes no fish."""

    name: str = Field(default="survey", description="Name in results")
    lattice: tuple[Count, Count] = Field(
        default=(10, 10),
        description="Stations along x and y, evenly spaced from edge to edge [count]",
    )
    stations: tuple[tuple[int, int], ...] = Field(
        default=(), description="Stations as (x, y), in place of the lattice [cells]"
    )
    first_day: int = Field(
        default=92, ge=1, le=DAYS_PER_YEAR, description="Start of the survey [day of year]"
    )
    stations_per_day: Count = Field(default=5, description="Pace of the survey [per day]")
    catchability: ByPopulation[Annotated[float, Field(ge=0)]] = Field(
        default=FrozenDict(),
        description="Share of a cell's biomass in a haul, by population (1 if left out) [per haul]",
    )

    @model_validator(mode="after")
    def _ends_within_the_year(self) -> Self:
        count = len(self.stations) or self.lattice[0] * self.lattice[1]
        last_day = self.first_day + (count - 1) // self.stations_per_day
        if last_day > DAYS_PER_YEAR:
            raise ValueError(
                f"{count} stations would take until day {last_day}, past the end of the year; "
                "start earlier or raise stations_per_day"
            )
        return self


class SurveyVessel:
    """Fishes one survey's stations, and holds this year's hauls [station, population]."""

    def __init__(self, survey: Survey, shape: tuple[int, int], populations: Sequence[str]) -> None:
        self.name = survey.name
        self.x, self.y = _stations(survey, shape).T
        self.day = survey.first_day + np.arange(len(self.x)) // survey.stations_per_day
        self.hauls = np.full((len(self.x), len(populations)), np.nan)
        self._catchability = np.array([survey.catchability.get(name, 1.0) for name in populations])
        self._due = {int(day): np.flatnonzero(self.day == day) for day in np.unique(self.day)}

    def haul(self, day: int, biomass: Floats, caught: Floats) -> None:
        """Sample what the day's tows have left [population, y, x] at the day's stations."""
        if (due := self._due.get(day)) is not None:
            x, y = self.x[due], self.y[due]
            left = np.maximum(biomass[:, y, x] - caught[:, y, x], 0.0)
            self.hauls[due] = left.T * self._catchability


def _stations(survey: Survey, shape: tuple[int, int]) -> NDArray[np.int64]:
    if survey.stations:
        return np.array(survey.stations)
    xs, ys = (
        np.rint(np.linspace(0, cells - 1, count)) if count > 1 else [cells // 2]
        for cells, count in zip(shape[::-1], survey.lattice, strict=True)
    )
    return np.array([(x, y) for y in ys for x in xs], dtype=np.int64)
