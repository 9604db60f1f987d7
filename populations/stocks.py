"""The state of all populations in all cells."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from populations import cells
from populations.base import DAYS_PER_WEEK, DAYS_PER_YEAR, Floats
from populations.forecast import Outlook
from populations.kernel import steady
from populations.movement.migration import Migration, Waters
from populations.movement.vectors import aligned_zeros
from populations.parameters import Population, daily_rho, spawning_week
from populations.predation import Predation
from populations.recruitment import lognormal_noise
from populations.stages import Stages
from populations.young import Broods, Nurseries, YearClasses, dispersal_of

Streams = Callable[..., np.random.Generator]
"""Gives the random stream that its arguments name."""


class Stocks:
    """The adults' biomass, numbers and habitat, each [population, y, x], and all the young."""

    def __init__(
        self,
        populations: Sequence[Population],
        habitat: Floats,
        grounds: Sequence[NDArray[np.bool_]],
        nurseries: Sequence[Nurseries],
        waters: Waters,
    ) -> None:
        self.populations, self.habitat, self.stages = populations, habitat, Stages(populations)
        count, *shape = habitat.shape
        self.all_biomass = aligned_zeros(len(self.stages.names), *shape)  # [stage, y, x]
        numbers = aligned_zeros(count + 1, *shape)
        self.biomass, self.juveniles = self.all_biomass[:count], self.all_biomass[count:]
        self.numbers = numbers[:count]
        self.recruits = aligned_zeros(*habitat.shape)  # arriving on each day of this week
        self.caught = np.zeros(self.all_biomass.shape)  # so far today
        self.totals = np.zeros(len(self.all_biomass), cells.DAY)  # of the last day lived
        self.migrations = [
            Migration(population, ground, waters)
            for population, ground in zip(populations, grounds, strict=True)
        ]
        self.broods = {
            p: Broods(each, dispersal_of(each, nurseries[p], habitat[p], waters), habitat.shape[1:])
            for p, each in enumerate(populations)
            if each.larvae
        }
        self._classes: dict[int, YearClasses] = {}
        for p, rows in self.stages.rows.items():
            own = habitat[p] if (given := nurseries[p].juveniles) is None else given
            self._classes[p] = YearClasses(populations[p], self.all_biomass[rows], own, waters)
        self.exposed = False
        self._spawning_biomass = np.zeros((1, count))  # by year; row 0 is the start
        self._rates = _daily_rates(populations, self.stages)
        self._live_one_day = steady(cells.live_one_day)
        self._spawning_weeks = [spawning_week(population) for population in populations]
        self._recruiting_in = {
            week: [p for p, each in enumerate(populations) if week in each.recruitment.weeks]
            for week in {week for each in populations for week in each.recruitment.weeks}
        }
        self._fish = [(self.biomass[p], self.numbers[p]) for p in range(count)]
        self._recruiting = True  # whether `recruits` may hold any
        self._flat = [
            array.reshape(len(array), -1)
            for array in (self.all_biomass, numbers, self.recruits, self.caught)
        ]

    def expose(self) -> None:
        """Note that a user holds the arrays, so that from now on nothing about them is assumed."""
        self.exposed = self._rates["recruiting"] = True

    def settle(self) -> None:
        """Put the first fish in the sea."""
        for p, migration in enumerate(self.migrations):
            self.biomass[p], self.numbers[p] = migration.settle(self.habitat[p])
        self._spawning_biomass[0] = self.biomass.sum(axis=(1, 2))
        for p, brood in self.broods.items():
            brood.settle(self.biomass[p])
        for p, classes in self._classes.items():
            classes.stock(self._expected_recruits(p, 0))

    def begin_week(self, year: int, week: int) -> None:
        """End last week's recruitment, and note the biomass of stocks that start to spawn."""
        if self._recruiting or self.exposed:
            self.recruits[...] = 0.0
            self._rates["recruiting"] = self._recruiting = self.exposed
        if year == len(self._spawning_biomass):
            self._spawning_biomass = np.pad(self._spawning_biomass, ((0, 1), (0, 0)))
        for p, spawns_in in enumerate(self._spawning_weeks):
            if week == spawns_in:
                self._spawning_biomass[year, p] = self.biomass[p].sum()
        for p, brood in self.broods.items():
            brood.begin_week(week, self.biomass[p])

    def first_fault(self) -> str | None:
        """What is wrong, if an edit has left a value negative or not finite."""
        for quantity in ("biomass", "numbers", "habitat", "recruits", "juveniles"):
            maps = getattr(self, quantity)
            if maps.size and not 0 <= maps.min() <= maps.max() < np.inf:
                sound = (np.isfinite(maps) & (maps >= 0)).all(axis=(1, 2))
                row = sound.argmin() + len(self.populations) * (quantity == "juveniles")
                return (
                    f"the {quantity} of {self.stages.names[row]!r} is negative, "
                    "infinite or NaN somewhere; keep it finite, and 0 or more"
                )
        return None

    def recruit(self, year: int, week: int, streams: Streams) -> None:
        """Set `recruits` for the populations that recruit this week."""
        for p in self._recruiting_in.get(week, ()):
            population, curve = self.populations[p], self.populations[p].recruitment
            self._rates["recruiting"][self._rates["recruits_from"] == p] = self._recruiting = True
            draw = self._expected_recruits(p, max(year - curve.lag, 0))
            if curve.year_sd:
                draw *= lognormal_noise(curve.year_sd, streams(population.name, year))
            if curve.cell_sd:
                rng = streams(population.name, year, week)
                draw *= lognormal_noise(curve.cell_sd, rng, draw.shape)
            self.recruits[p] = draw / (len(curve.weeks) * DAYS_PER_WEEK)
            if p in self.broods:
                self.broods[p].recruits += draw / len(curve.weeks)

    def _expected_recruits(self, p: int, spawned_in: int) -> Floats:
        curve = self.populations[p].recruitment
        larvae = self.broods[p].larvae if p in self.broods else None
        if curve.spawners == "cell":
            return curve.expected(self.biomass[p] if larvae is None else larvae)
        spawners = self._spawning_biomass[spawned_in, p]
        places = self._classes[p].habitat if p in self._classes else self.habitat[p]
        places = places if larvae is None else larvae
        shares: Floats = places / (places.sum() or 1.0)
        return curve.expected(spawners) * shares

    def outlook(self, past: NDArray[np.void], p: int, then: Any = None) -> Outlook:
        """What a forecast starts from: today's stock, and the means of `past` years' totals.

        `then` has the totals of an earlier day, to stand for today.
        """
        rows = [p, *range(len(self.totals))[self.stages.rows.get(p, slice(0))]]
        recruits, predation = self._expected_recruits(p, 0).sum(), np.zeros(len(rows))
        if len(past):
            recruits = past["recruits"][:, rows[min(len(rows) - 1, 1)]].mean()
            predation = np.array([past["predation_mortality"][:, row].mean() for row in rows])
        if then is not None:
            return Outlook(then["biomass"][rows], then["numbers"][p], recruits, predation)
        biomass = np.array([self.all_biomass[row].sum() for row in rows])
        return Outlook(biomass, self.numbers[p].sum(), recruits, predation)

    def stop_growth(self) -> None:
        """Leave growth in weight to someone else."""
        self._rates["rho"] = 1.0

    def live_one_day(self, day: int, fished: NDArray[np.int32], predation: Predation) -> None:
        """Take the day's catch, then let all fish die, grow and recruit.

        `fished` is a contiguous array of the cells with a catch.
        """
        biomass, numbers, recruits, caught = self._flat
        if hunted := predation.mortality.size:
            predation.hunt(biomass)
        visited = np.arange(biomass.shape[1], dtype=np.int32) if hunted else fished
        prey = predation.mortality, predation.exposure
        self._live_one_day(
            biomass, numbers, recruits, caught, *prey, visited, self._rates, self.totals
        )
        if hunted:
            predation.eat()
        for p, classes in self._classes.items():
            if day == classes.birthday:
                self._come_of_age(p, classes.grow_older())

    def _come_of_age(self, p: int, numbers: Floats) -> None:
        """The oldest juveniles join the adults. Each stage counts its newcomers as recruits."""
        self.numbers[p] += numbers[-1]
        self.biomass[p] += self.populations[p].growth.recruit_weight * numbers[-1]
        *younger, oldest = numbers.sum(axis=(1, 2))
        self.totals["recruits"][self.stages.rows[p]][1:] += younger
        self.totals["recruits"][p] += oldest

    def move(self, p: int, temperature: Floats, week: int) -> None:
        """Move one population. Different populations may move at once, in threads."""
        self.migrations[p].move(self._fish[p], self.habitat[p], temperature, week, not self.exposed)
        if p in self._classes:
            self._classes[p].move(temperature, week, unchanged=not self.exposed)

    def state(self) -> dict[str, NDArray[Any]]:
        """The arrays that, with the habitat, say all there is to say."""
        return {
            "biomass": self.all_biomass,
            "numbers": self.numbers,
            "recruits": self.recruits,
            "caught": self.caught,
            "spawning_biomass": self._spawning_biomass,
            **{f"brood_{p}_{n}": a for p, b in self.broods.items() for n, a in b.state().items()},
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Copy in what `state` gave."""
        for name in ("biomass", "numbers", "recruits", "caught"):
            self.state()[name][...] = state[name]
        for p, brood in self.broods.items():
            if f"brood_{p}_count" in state:
                brood.restore({name: state[f"brood_{p}_{name}"] for name in brood.state()})
            else:  # a branch has brought the larvae in
                brood.settle(self.biomass[p])
        self._spawning_biomass = state["spawning_biomass"].copy()


def _daily_rates(populations: Sequence[Population], stages: Stages) -> NDArray[np.void]:
    rates = []
    for p, population in enumerate(populations):
        growth, mortality = population.growth, population.natural_mortality / DAYS_PER_YEAR
        weights, source = (
            (growth.final_weight, growth.recruit_weight),
            -1 if p in stages.rows else p,
        )
        rates.append((mortality, daily_rho(growth), *weights, True, False, source))
    for young in stages.classes:
        mortality, source = (
            young.natural_mortality / DAYS_PER_YEAR,
            -1 if young.age else young.parent,
        )
        rates.append((mortality, 1.0, young.weight, young.weight, True, True, source))
    return np.array(rates, cells.RATES)
