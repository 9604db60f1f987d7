"""The state of all populations in all cells."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from populations import cells
from populations.base import DAYS_PER_WEEK, DAYS_PER_YEAR, Floats
from populations.forecast import forecast_catch
from populations.movement.migration import Migration, Waters
from populations.movement.vectors import aligned_zeros
from populations.parameters import Population, daily_rho, spawning_week
from populations.predation import Predation
from populations.recruitment import lognormal_noise

Streams = Callable[..., np.random.Generator]
"""Gives the random stream that its arguments name."""


class Stocks:
    """Biomass, numbers and habitat, each indexed [population, y, x]."""

    def __init__(
        self,
        populations: Sequence[Population],
        habitat: Floats,
        grounds: Sequence[NDArray[np.bool_]],
        waters: Waters,
    ) -> None:
        self.populations = populations
        self.habitat = habitat
        self.biomass, self.numbers = aligned_zeros(*habitat.shape), aligned_zeros(*habitat.shape)
        self.recruits = aligned_zeros(*habitat.shape)  # arriving on each day of this week
        self.caught = np.zeros(habitat.shape)  # so far today
        self.totals = np.zeros(len(populations), cells.DAY)  # of the last day lived
        self.migrations = [
            Migration(population, ground, waters)
            for population, ground in zip(populations, grounds, strict=True)
        ]
        self.exposed = False
        self._spawning_biomass = np.zeros((1, len(populations)))  # by year; row 0 is the start
        self._rates = np.array([_daily_rates(p) for p in populations], cells.RATES)
        self._flat = [
            array.reshape(len(populations), -1)
            for array in (self.biomass, self.numbers, self.recruits, self.caught)
        ]

    def expose(self) -> None:
        """Note that a user holds the arrays, so that from now on nothing about them is assumed."""
        self.exposed = self._rates["recruiting"] = True

    def settle(self) -> None:
        """Put the first fish in the sea."""
        for p, migration in enumerate(self.migrations):
            self.biomass[p], self.numbers[p] = migration.settle(self.habitat[p])
        self._spawning_biomass[0] = self.biomass.sum(axis=(1, 2))

    def begin_week(self, year: int, week: int) -> None:
        """End last week's recruitment, and note the biomass of stocks that start to spawn."""
        if self._rates["recruiting"].any():
            self.recruits[...] = 0.0
        self._rates["recruiting"] = self.exposed
        if year == len(self._spawning_biomass):
            self._spawning_biomass = np.pad(self._spawning_biomass, ((0, 1), (0, 0)))
        for p, population in enumerate(self.populations):
            if week == spawning_week(population):
                self._spawning_biomass[year, p] = self.biomass[p].sum()

    def first_fault(self) -> str | None:
        """What is wrong, if an edit has left a value negative or not finite."""
        for quantity in ("biomass", "numbers", "habitat", "recruits"):
            maps = getattr(self, quantity)
            if not 0 <= maps.min() <= maps.max() < np.inf:
                sound = (np.isfinite(maps) & (maps >= 0)).all(axis=(1, 2))
                return (
                    f"the {quantity} of {self.populations[sound.argmin()].name!r} is negative, "
                    "infinite or NaN somewhere; keep it finite, and 0 or more"
                )
        return None

    def recruit(self, year: int, week: int, streams: Streams) -> None:
        """Set `recruits` for the populations that recruit this week."""
        for p, population in enumerate(self.populations):
            curve = population.recruitment
            if week not in curve.weeks:
                continue
            self._rates["recruiting"][p] = True
            draw = self._expected_recruits(p, max(year - curve.lag, 0))
            draw *= lognormal_noise(curve.year_sd, streams(population.name, year))
            draw *= lognormal_noise(curve.cell_sd, streams(population.name, year, week), draw.shape)
            self.recruits[p] = draw / (len(curve.weeks) * DAYS_PER_WEEK)

    def _expected_recruits(self, p: int, spawned_in: int) -> Floats:
        curve = self.populations[p].recruitment
        if curve.spawners == "cell":
            return curve.expected(self.biomass[p])
        spawners = self._spawning_biomass[spawned_in, p]
        shares: Floats = self.habitat[p] / (self.habitat[p].sum() or 1.0)
        return curve.expected(spawners) * shares

    def forecast(self, past: NDArray[np.void], p: int, fishing_mortality: float) -> float:
        """A year's catch from now, with the mean recruits and predation of `past` years' totals."""
        if len(past):
            recruits, predation = (
                past[name][:, p].mean() for name in ("recruits", "predation_mortality")
            )
        else:
            recruits, predation = self._expected_recruits(p, 0).sum(), 0.0
        start = self.biomass[p].sum(), self.numbers[p].sum()
        return forecast_catch(self.populations[p], start, recruits, predation, fishing_mortality)

    def stop_growth(self) -> None:
        """Leave growth in weight to someone else."""
        self._rates["rho"] = 1.0

    def live_one_day(self, fished: NDArray[np.int32], predation: Predation) -> None:
        """Take the day's catch from the `fished` cells, then let all fish die, grow and recruit."""
        biomass, numbers, recruits, caught = self._flat
        if hunted := predation.mortality.size:
            predation.hunt(biomass)
        visited = np.arange(biomass.shape[1], dtype=np.int32) if hunted else fished
        prey = predation.mortality, predation.exposure
        cells.live_one_day(
            biomass, numbers, recruits, caught, *prey, visited, self._rates, self.totals
        )
        if hunted:
            predation.eat()

    def move(self, p: int, temperature: Floats, week: int) -> None:
        """Move one population. Different populations may move at once, in threads."""
        fish = self.biomass[p], self.numbers[p]
        self.migrations[p].move(
            fish, self.habitat[p], temperature, week, unchanged=not self.exposed
        )

    def state(self) -> dict[str, NDArray[Any]]:
        """The arrays that, with the habitat, say all there is to say."""
        return {
            "biomass": self.biomass,
            "numbers": self.numbers,
            "recruits": self.recruits,
            "caught": self.caught,
            "spawning_biomass": self._spawning_biomass,
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Copy in what `state` gave."""
        for name in ("biomass", "numbers", "recruits", "caught"):
            getattr(self, name)[...] = state[name]
        self._spawning_biomass = state["spawning_biomass"].copy()


def _daily_rates(population: Population) -> tuple[float, float, float, float, bool]:
    growth = population.growth
    mortality = population.natural_mortality / DAYS_PER_YEAR
    return mortality, daily_rho(growth), growth.final_weight, growth.recruit_weight, True
