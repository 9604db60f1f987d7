"""What draws a population where under the published move, and what all moves share."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from populations.base import Floats
from populations.kernel import kernel
from populations.movement.by_sea import SeaMover
from populations.movement.convolution import Pair
from populations.movement.weekly_move import Attraction, Mover
from populations.parameters import Population, Spawning, log_suitability

Prepared = TypeVar("Prepared")


class Waters(NamedTuple):
    """What all populations' moves share."""

    sea: NDArray[np.bool_]
    kernel: Callable[[float], Any]  # for a decay, the sparse distance kernel by sea
    nearest: Callable[[NDArray[np.bool_]], NDArray[np.int32]]  # see `Seaways.nearest`
    repeat: bool  # whether to keep each week's attraction for the next year


class WeeklyCache(Generic[Prepared]):
    """Keeps what was prepared for a week's move, for as long as its maps stay the same."""

    def __init__(self, keeps: bool) -> None:
        self._keeps, self._habitat = keeps, np.empty(0)
        self._by_week: dict[int, tuple[Floats, Prepared]] = {}

    def get(
        self,
        week: int,
        habitat: Floats,
        temperature: Floats,
        unchanged: bool,
        prepare: Callable[[], Prepared],
    ) -> Prepared:
        """What `prepare` gives, or gave before. `unchanged` vouches for last year's maps."""
        if not self._keeps:
            return prepare()
        if not (unchanged and week in self._by_week):
            if not np.array_equal(habitat, self._habitat):
                self._habitat, self._by_week = habitat.copy(), {}
            if week not in self._by_week or not np.array_equal(temperature, self._by_week[week][0]):
                self._by_week[week] = temperature.copy(), prepare()
        return self._by_week[week][1]


def boost_grounds(
    habitat: Floats, spawning: Spawning | None, grounds: NDArray[np.bool_], week: int
) -> Floats:
    """The habitat with the spawning grounds' factor, if they draw fish by that in this week."""
    if spawning is None or spawning.share is not None or week not in spawning.weeks:
        return habitat
    return np.where(grounds, habitat * spawning.factor, habitat)


class Migration:
    """Turns habitat, spawning grounds and temperature into one population's weekly moves."""

    def __init__(self, population: Population, grounds: NDArray[np.bool_], waters: Waters) -> None:
        self._population, self._grounds, self._waters = population, grounds, waters
        self._shape = (grounds.shape[0], grounds.shape[1])
        assert population.movement_decay is not None
        self._mover = self._mover_for(population.movement_decay)
        self._attractions = WeeklyCache[Attraction](waters.repeat)

    def _mover_for(self, decay: float) -> Mover | SeaMover:
        if self._population.movement == "by_sea":
            return SeaMover(self._waters.kernel(decay))
        return Mover(self._shape, decay)

    def settle(self, habitat: Floats, mean_weight: float) -> Pair:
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
        fish = biomass, biomass / mean_weight
        if start.cell is not None:
            mover = self._mover_for(start.decay)
            attraction = mover.attraction(weight)
            for _ in range(start.moves):
                mover.move(fish, attraction)
        return fish

    def weight(self, habitat: Floats, temperature: Floats, week: int) -> Floats:
        """W = habitat² x thermal suitability, up to a factor, with spawning grounds boosted."""
        weight = _squared(boost_grounds(habitat, self._population.spawning, self._grounds, week))
        if (tolerance := self._population.tolerance) is not None:
            suitability = log_suitability(tolerance, temperature)
            suitability -= _best_where(suitability, weight)  # lest a hostile week underflow to 0
            weight *= np.exp(np.minimum(suitability, 0.0, out=suitability), out=suitability)
        return weight

    def move(
        self, fish: Pair, habitat: Floats, temperature: Floats, week: int, unchanged: bool
    ) -> None:
        """Move biomass and numbers [y, x], in place. `unchanged` vouches for last year's maps."""

        def prepare() -> Attraction:
            return self._mover.attraction(self.weight(habitat, temperature, week))

        self._mover.move(
            fish, self._attractions.get(week, habitat, temperature, unchanged, prepare)
        )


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
