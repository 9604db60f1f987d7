"""Kernels that find values by their rank."""

import math
from typing import Any

from numpy.typing import NDArray

from fleets.base import Floats
from fleets.kernel import kernel
from fleets.tows.arrays import FleetArrays, Sea
from fleets.tows.sorting import discard_rate_of

BRACKET = 0.06  # a reference revenue seldom moves further in a week


@kernel
def select(values: NDArray[Any], rank: int) -> None:
    """Quickselect: put the value of a rank (from 0) in its place, with the smaller before it."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, i, j = values[(low + high) >> 1], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = (i if j < rank else low), (j if rank < i else high)


@kernel
def quantile_of(values: Floats, quantile: float, guess: float, scratch: Floats) -> float:
    """NumPy's quantile. A good guess leaves few values to search, and never changes the answer."""
    position = quantile * (len(values) - 1)
    rank, last_rank = int(position), math.ceil(position)
    smaller = kept = 0
    for width in (BRACKET * guess, 8 * BRACKET * guess, math.inf):
        smaller = kept = 0
        for value in values:
            scratch[kept] = value
            smaller += value < guess - width
            kept += (value >= guess - width) & (value <= guess + width)
        if smaller <= rank and last_rank < smaller + kept:
            break
    select(scratch[:kept], rank - smaller)
    low = high = scratch[rank - smaller]
    if last_rank > rank:
        select(scratch[last_rank - smaller : kept], 0)
        high = scratch[last_rank - smaller]
    return float(low + (position - rank) * (high - low))


@kernel
def set_references(arrays: FleetArrays, sea: Sea, values: Floats, scratch: Floats) -> None:
    """Each fleet's quantile of a tow's value over all cells or, if that is 0, its positive mean."""
    for f in range(len(arrays.fleets)):
        fleet = arrays.fleets[f]
        values[:] = 0.0
        for p in range(len(sea.biomass)):
            worth, biomass = arrays.catchability[f, p] * arrays.prices[f, p], sea.biomass[p]
            worth *= (1 - discard_rate_of(arrays.accounts[f, p])) * (
                1 - arrays.accounts[f, p]["offal_rate"]
            )
            for cell in range(len(values)):
                values[cell] += worth * biomass[cell]
        reference = quantile_of(values, fleet["reference_quantile"], fleet["reference"], scratch)
        if reference == 0:
            fished = 0
            for value in values:
                reference, fished = reference + value, fished + (value > 0)
            reference /= max(fished, 1)
        fleet["reference"] = reference
