"""What draws one population where, week by week."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from populations.base import Floats
from populations.kernel import kernel
from populations.movement.by_sea import SeaMover
from populations.movement.convolution import Pair
from populations.movement.weekly_move import Attraction, Mover
from populations.parameters import Population, log_suitability


class Waters(NamedTuple):
    """What all populations' moves share."""

    sea: NDArray[np.bool_]
    kernel: Callable[[float], Any]  # for a decay, the sparse distance kernel by sea
    repeat: bool  # whether to keep each week's attraction for the next year


class Migration:
    """Turns habitat, spawning grounds and temperature into one population's weekly moves."""

    def __init__(self, population: Population, grounds: NDArray[np.bool_], waters: Waters) -> None:
        self._population, self._grounds, self._waters = population, grounds, waters
        self._shape = (grounds.shape[0], grounds.shape[1])
        self._mover = self._mover_for(population.movement_decay)
        self._remember = waters.repeat
        self._habitat = np.empty(0)
        self._by_week: dict[int, tuple[Floats, Attraction]] = {}

    def _mover_for(self, decay: float) -> Mover | SeaMover:
        if self._population.movement == "by_sea":
            return SeaMover(self._waters.kernel(decay))
        return Mover(self._shape, decay)

    def settle(self, habitat: Floats) -> Pair:
        """Biomass and numbers [y, x] at the start of a run."""
        start = self._population.start
        weight = _squared(habitat)
        if start.cell is None:
            shares = (
                weight / weight.sum() if weight.any() else self._waters.sea / self._waters.sea.sum()
            )
        else:
            shares = np.zeros(self._shape)
            shares[start.cell[::-1]] = 1.0
        biomass = start.biomass * shares
        fish = biomass, biomass / self._population.growth.final_weight
        if start.cell is not None:
            mover = self._mover_for(start.decay)
            attraction = mover.attraction(weight)
            for _ in range(start.moves):
                mover.move(fish, attraction)
        return fish

    def weight(self, habitat: Floats, temperature: Floats, week: int) -> Floats:
        """W = habitat² x thermal suitability, up to a factor, with spawning grounds boosted."""
        spawning, tolerance = self._population.spawning, self._population.tolerance
        if spawning is not None and week in spawning.weeks:
            habitat = np.where(self._grounds, habitat * spawning.factor, habitat)
        weight = _squared(habitat)
        if tolerance is not None:
            suitability = log_suitability(tolerance, temperature)
            suitability -= _best_where(suitability, weight)  # lest a hostile week underflow to 0
            weight *= np.exp(np.minimum(suitability, 0.0, out=suitability), out=suitability)
        return weight

    def move(
        self, fish: Pair, habitat: Floats, temperature: Floats, week: int, unchanged: bool
    ) -> None:
        """Move biomass and numbers [y, x], in place. `unchanged` vouches for last year's maps."""
        if not (unchanged and week in self._by_week):
            self._forget_if_changed(habitat, temperature, week)
        if week in self._by_week:
            attraction = self._by_week[week][1]
        else:
            attraction = self._mover.attraction(self.weight(habitat, temperature, week))
            if self._remember:
                self._by_week[week] = temperature.copy(), attraction
        self._mover.move(fish, attraction)

    def _forget_if_changed(self, habitat: Floats, temperature: Floats, week: int) -> None:
        if self._remember and not np.array_equal(habitat, self._habitat):
            self._habitat, self._by_week = habitat.copy(), {}
        if week in self._by_week and not np.array_equal(temperature, self._by_week[week][0]):
            del self._by_week[week]


def _squared(habitat: Floats) -> Floats:
    """Habitat², scaled to at most 1."""
    return np.square(habitat / (habitat.max() or 1.0))


@kernel
def _best_where(values: Floats, weight: Floats) -> float:
    best = -np.inf
    for y in range(weight.shape[0]):
        for x in range(weight.shape[1]):
            best = max(best, values[y, x] if weight[y, x] > 0 else -np.inf)
    return best if best > -np.inf else 0.0
