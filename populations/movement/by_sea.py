"""The weekly move by sea distance, so that fish cannot cross land."""

from typing import Any

import numpy as np

from populations.base import Floats
from populations.movement.convolution import Pair
from populations.movement.weekly_move import Attraction


class SeaMover:
    """A `Mover` whose distance kernel is a given sparse matrix. Its sums are all positive."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def attraction(self, weight: Floats) -> Attraction:
        """Prepare moves towards `weight` [y, x]."""
        weight = weight / (weight.max() or 1.0)
        pull = (self._kernel @ weight.ravel()).reshape(weight.shape)
        return Attraction(
            weight, np.divide(1, pull, out=np.zeros_like(pull), where=pull > 1e-250), 0.0
        )

    def move(self, fish: Pair, attraction: Attraction) -> None:
        """Move biomass and numbers [y, x], in place. Fish with no habitat in reach stay."""
        weight, per_pull, _ = attraction
        arrivals = self._kernel @ np.column_stack([(state * per_pull).ravel() for state in fish])
        for state, arriving in zip(fish, arrivals.T, strict=True):
            state[...] = state * (per_pull == 0) + weight * arriving.reshape(weight.shape)
