"""The weekly move by diffusion, which leaves a given density map p as it is.

Fish cross between neighbouring sea cells at the rate D 2 p_j / (p_i + p_j), with D in cells².
A week is one implicit step along x and one along y. Each solves a tridiagonal system for every
row or column, by Thomas's method. Every term is positive, so no density can go negative.
"""

import math

import numpy as np
from numpy.typing import NDArray

from populations.base import WEEKS_PER_YEAR, Floats
from populations.kernel import kernel
from populations.movement.convolution import Pair

Factors = tuple[Floats, Floats]
"""The factorised systems along x and along y, each [factor, position, line]."""

KEPT, FROM_BEFORE, FROM_AFTER = range(3)


class Diffuser:
    """Moves fish on one sea, with one diffusion coefficient in cells² per year."""

    def __init__(self, sea: NDArray[np.bool_], diffusion: float) -> None:
        self._sea, self._weekly = np.ascontiguousarray(sea), diffusion / WEEKS_PER_YEAR

    def factorise(self, log_density: Floats) -> Factors:
        """Prepare moves towards the logarithm of a map [y, x], which is -inf where the map is 0."""
        height, width = self._sea.shape
        along_x, along_y = np.zeros((3, width, height)), np.zeros((3, height, width))
        transposed = np.ascontiguousarray(log_density.T), np.ascontiguousarray(self._sea.T)
        _factorise(*transposed, self._weekly, along_x, np.ones(height))
        _factorise(log_density, self._sea, self._weekly, along_y, np.ones(width))
        return along_x, along_y

    def move(self, fish: Pair, factors: Factors) -> None:
        """Move biomass and numbers [y, x] for a week, in place."""
        _solve(fish[0].T, fish[1].T, factors[0])
        _solve(fish[0], fish[1], factors[1])


@kernel
def _factorise(
    log_density: Floats, sea: NDArray[np.bool_], weekly: float, factors: Floats, staying: Floats
) -> None:
    """Eliminate along the first axis. `staying` starts as ones, one for each line.

    A pivot is the rate forward plus `staying`. That form has no subtraction, and so conserves
    the fish to rounding even at very high rates.
    """
    length, lines = log_density.shape
    for i in range(length):
        for line in range(lines):
            forward = backward = 0.0
            if i + 1 < length and sea[i, line] and sea[i + 1, line]:
                rise = log_density[i + 1, line] - log_density[i, line]
                # Between two cells without habitat fish wander, and so find their way out.
                ratio = 1.0 if math.isnan(rise) else math.exp(-abs(rise))
                uphill = 2 * weekly / (1 + ratio)
                forward = uphill if rise > 0 else uphill * ratio
                backward = uphill * ratio if rise > 0 else uphill
            per_pivot = 1 / (staying[line] + forward)
            factors[KEPT, i, line] = per_pivot
            factors[FROM_AFTER, i, line] = backward * per_pivot
            if i + 1 < length:
                factors[FROM_BEFORE, i + 1, line] = forward
            staying[line] = 1 + backward * staying[line] * per_pivot


@kernel
def _solve(biomass: Floats, numbers: Floats, factors: Floats) -> None:
    """Take one implicit step along the first axis."""
    length, lines = biomass.shape
    for i in range(length):
        before = max(i - 1, 0)  # nothing flows into the first position
        for line in range(lines):
            kept, inflow = factors[KEPT, i, line], factors[FROM_BEFORE, i, line]
            biomass[i, line] = (biomass[i, line] + inflow * biomass[before, line]) * kept
            numbers[i, line] = (numbers[i, line] + inflow * numbers[before, line]) * kept
    for i in range(length - 2, -1, -1):
        for line in range(lines):
            biomass[i, line] += factors[FROM_AFTER, i, line] * biomass[i + 1, line]
            numbers[i, line] += factors[FROM_AFTER, i, line] * numbers[i + 1, line]
