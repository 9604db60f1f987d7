"""The density map of a population that moves by diffusion, week by week."""

import numpy as np
from numpy.typing import NDArray

from populations.base import DAYS_PER_WEEK, DAYS_PER_YEAR, Floats
from populations.movement.convolution import Pair
from populations.movement.diffusion import Diffuser, Factors
from populations.movement.migration import Migration, Waters, WeeklyCache, boost_grounds
from populations.parameters import Population, log_suitability
from populations.per_recruit import unfished_biomass_by_day

ABANDONED = 1e-3  # what is left of a cell's unfished density once the stock has withdrawn from it


class Distribution:
    """Moves one population towards habitat x thermal suitability."""

    def __init__(self, population: Population, grounds: NDArray[np.bool_], waters: Waters) -> None:
        assert population.diffusion is not None
        self._population, self._grounds, self._sea = population, grounds, waters.sea
        self._diffuser = Diffuser(waters.sea, population.diffusion)
        # Without a thermal niche the map is the same in every year, whatever the climate.
        self._factors = WeeklyCache[Factors](waters.repeat or population.tolerance is None)
        self._unfished: Floats | None = None
        if population.range_contraction:
            self._unfished = unfished_biomass_by_day(population, int(waters.sea.sum()))

    def log_density(self, habitat: Floats, temperature: Floats) -> Floats:
        """The logarithm of the unfished map, whose best cell has 0. With no habitat it is even."""
        habitat = habitat * self._sea
        with np.errstate(divide="ignore"):
            log_map: Floats = np.log(habitat if habitat.any() else self._sea * 1.0)
        if tolerance := self._population.tolerance:
            log_map += log_suitability(tolerance, temperature)
        return np.asarray(log_map - log_map.max())

    def shares(self, habitat: Floats, temperature: Floats, biomass: float, day: int) -> Floats:
        """The share of a stock of some biomass that each cell should hold, after so many days."""
        density = np.exp(self._contract(self.log_density(habitat, temperature), biomass, day))
        return np.asarray(density / density.sum())

    def capacity(self, habitat: Floats, temperature: Floats) -> Floats:
        """Each cell's unfished density, as a multiple of the mean over the sea."""
        density = np.exp(self.log_density(habitat, temperature))
        return np.asarray(density * (self._sea.sum() / density.sum()))

    def settle(self, habitat: Floats, temperature: Floats) -> Floats:
        """The biomass [y, x] at the start of a run."""
        start = self._population.start
        if start.cell is None:
            return start.biomass * self.shares(habitat, temperature, start.biomass, 0)
        biomass, spare = np.zeros((2, *habitat.shape))
        biomass[start.cell[::-1]] = start.biomass
        factors = self._diffuser.factorise(self.log_density(habitat, temperature))
        for _ in range(start.moves):
            self._diffuser.move((biomass, spare), factors)
        return np.asarray(biomass)

    def move(
        self,
        fish: Pair,
        habitat: Floats,
        temperature: Floats,
        week: int,
        unchanged: bool,
        away: float = 0.0,
    ) -> None:
        """Move biomass and numbers [y, x], in place.

        `unchanged` vouches for last year's maps, and `away` is the biomass on a spawning run.
        """
        spawning = self._population.spawning
        in_season = spawning is not None and week in spawning.weeks

        def factorise() -> Factors:
            log_map = self.log_density(habitat, temperature)
            if self._unfished is not None:
                log_map = self._contract(log_map, fish[0].sum() + away, week * DAYS_PER_WEEK)
            if in_season:
                log_map += np.log(
                    boost_grounds(np.ones(habitat.shape), spawning, self._grounds, week)
                )
            return self._diffuser.factorise(log_map)

        if self._unfished is not None:
            factors = factorise()
        elif self._population.tolerance:
            factors = self._factors.get(week, habitat, temperature, unchanged, factorise)
        else:
            factors = self._factors.get(in_season, habitat, habitat[:0], unchanged, factorise)
        self._diffuser.move(fish, factors)

    def _contract(self, log_map: Floats, biomass: float, day: int) -> Floats:
        """MacCall's basin: max(ABANDONED s, s - level), at the level that leaves this biomass."""
        if self._unfished is None or biomass >= (unfished := self._unfished[day % DAYS_PER_YEAR]):
            return log_map
        density = np.exp(log_map)
        level = _find_level((1 - ABANDONED) * density, density.sum() * (1 - biomass / unfished))
        left = np.maximum(1 - level / np.maximum(density, 1e-300), ABANDONED)
        return np.asarray(log_map + np.log(left))


def _find_level(room: Floats, loss: float) -> float:
    """The level at which sum(min(room, level)) is the loss: the sum is linear between cells."""
    levels = np.r_[0.0, np.sort(room[room > 0])]
    losses = np.cumsum(levels) + levels * np.arange(len(levels))[::-1]
    return float(np.interp(loss, np.maximum.accumulate(losses), levels))


def mover_for(
    population: Population, grounds: NDArray[np.bool_], waters: Waters
) -> Distribution | Migration:
    """What makes a population's weekly move: diffusion, or the published move."""
    kind = Migration if population.diffusion is None else Distribution
    return kind(population, grounds, waters)
