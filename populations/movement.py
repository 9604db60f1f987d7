"""The weekly move.

The share of cell I that moves to J is K_IJ W_J / pull_I, with K the distance kernel, W the
weight and pull = conv(K, W). So after = W conv(K, before / pull).
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from populations.base import Floats
from populations.convolution import Convolution, Pair
from populations.lanes import LANES, fill, load, total
from populations.stranded import move_stranded

ROUNDING = 4 * np.finfo(np.float64).eps
WORST_ERROR = 1e-9  # summed over cells, as a share of all fish


class Attraction(NamedTuple):
    """What a move needs to know of the weights. It holds for as long as they do."""

    weight: Floats
    per_pull: Floats
    all_weight: float


class Mover:
    """Moves fish on one grid with one distance decay."""

    def __init__(self, shape: tuple[int, int], decay: float) -> None:
        self._decay = decay
        self._convolve = Convolution(shape, decay)
        self._kernel = np.exp(-decay * np.hypot(*np.indices(shape)))
        self._ones = np.ones(shape)

    def attraction(self, weight: Floats) -> Attraction:
        """Prepare moves towards `weight` [y, x]."""
        if not weight.any():
            return Attraction(weight, weight, 0.0)
        weight = weight / weight.max()
        pull = weight.copy()
        self._convolve((pull, np.zeros_like(pull)), self._ones, self._ones, np.ones(2))
        return Attraction(weight, 1 / np.maximum(pull, ROUNDING * pull.max()), weight.sum())

    def move(self, fish: Pair, attraction: Attraction) -> None:
        """Move biomass and numbers [y, x], in place. With no weight anywhere they stay."""
        weight, per_pull, all_weight = attraction
        if all_weight == 0:
            return
        amounts, loads = _weigh(fish, per_pull)
        # An FFT's error is absolute: both convolutions together misplace at most
        # 2 ROUNDING sum(W) sum(before / pull) fish. Cells that would break the bound go one by one.
        allowed = amounts * (WORST_ERROR / (2 * ROUNDING * all_weight))
        if loads[0] <= allowed[0] and loads[1] <= allowed[1]:
            self._convolve(fish, per_pull, weight, loads)
            return
        stranded = np.stack(fish)
        stranded *= (stranded * per_pull > allowed[:, None, None] / weight.size).any(axis=0)
        for state, part in zip(fish, stranded, strict=True):
            state -= part
        self._convolve(fish, per_pull, weight, _weigh(fish, per_pull)[1])
        move_stranded(stranded, fish, weight, self._kernel, self._decay)


@njit(cache=True, nogil=True)
def _weigh(fish: Pair, per_pull: Floats) -> tuple[Floats, Floats]:
    """For each state, the sums of before and of before / pull."""
    amounts, loads = np.empty(2), np.empty(2)
    whole = per_pull.size - per_pull.size % LANES
    for state in range(2):
        values, amount, weighted = fish[state], fill(0.0), fill(0.0)
        for cell in range(0, whole, LANES):
            amount = amount + load(values, cell)
            weighted = weighted + load(values, cell) * load(per_pull, cell)
        amounts[state], loads[state] = total(amount), total(weighted)
        for cell in range(whole, per_pull.size):
            amounts[state] += values.flat[cell]
            loads[state] += values.flat[cell] * per_pull.flat[cell]
    return amounts, loads
