"""Kernels that move fish cell by cell, for the cells that an FFT cannot serve.

Every sum here has positive terms only, so it keeps its relative accuracy however small it is.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from populations.base import Floats
from populations.convolution import Pair

TILE = 8
NEGLIGIBLE = 1e-14  # of one cell's fish
UNDERFLOW = 1e-280


@njit(cache=True)
def _tile_sums(weight: Floats) -> Floats:
    rows, columns = weight.shape
    sums = np.zeros(((rows - 1) // TILE + 1, (columns - 1) // TILE + 1))
    for y in range(rows):
        for x in range(columns):
            sums[y // TILE, x // TILE] += weight[y, x]
    return sums


@njit(cache=True)
def _gap(position: int, tile: int) -> int:
    return max(tile * TILE - position, position - tile * TILE - TILE + 1, 0)


@njit(cache=True)
def _find_pull(
    y: int, x: int, weight: Floats, kernel: Floats, sums: Floats, tiles: NDArray[np.int64]
) -> tuple[float, int]:
    """Sum kernel * weight around a cell, outwards, listing the tiles that count."""
    rows, columns = weight.shape
    home_y, home_x = y // TILE, x // TILE
    pull, count = 0.0, 0
    for ring in range(max(sums.shape)):
        for ty in range(max(home_y - ring, 0), min(home_y + ring + 1, sums.shape[0])):
            stride = 1 if abs(ty - home_y) == ring else 2 * ring
            for tx in range(home_x - ring, home_x + ring + 1, stride):
                if not 0 <= tx < sums.shape[1]:
                    continue
                if kernel[_gap(y, ty), _gap(x, tx)] * sums[ty, tx] <= NEGLIGIBLE * pull:
                    continue
                tiles[count, 0], tiles[count, 1] = ty * TILE, tx * TILE
                count += 1
                for j in range(ty * TILE, min(ty * TILE + TILE, rows)):
                    for i in range(tx * TILE, min(tx * TILE + TILE, columns)):
                        pull += kernel[abs(j - y), abs(i - x)] * weight[j, i]
    return pull, count


@njit(cache=True)
def _shares_by_logarithms(y: int, x: int, weight: Floats, decay: float) -> Floats:
    """Where one cell's fish go, when even the strongest pull on them underflows."""
    pulls = np.full(weight.shape, -np.inf)
    for j in range(weight.shape[0]):
        for i in range(weight.shape[1]):
            if weight[j, i] > 0.0:
                pulls[j, i] = math.log(weight[j, i]) - decay * math.hypot(j - y, i - x)
    shares: Floats = np.exp(pulls - pulls.max())
    shares /= shares.sum()
    return shares


@njit(cache=True, nogil=True, error_model="numpy")
def move_stranded(
    before: Floats, after: Pair, weight: Floats, kernel: Floats, decay: float
) -> None:
    """Add to `after` where the fish of `before` [state, y, x] go. `kernel` is by [|dy|, |dx|]."""
    rows, columns = weight.shape
    sums = _tile_sums(weight)
    tiles = np.empty((sums.size, 2), np.int64)
    for y in range(rows):
        for x in range(columns):
            if before[0, y, x] == 0.0 and before[1, y, x] == 0.0:
                continue
            pull, count = _find_pull(y, x, weight, kernel, sums, tiles)
            if pull < UNDERFLOW:
                shares = _shares_by_logarithms(y, x, weight, decay)
                for j in range(rows):
                    for i in range(columns):
                        after[0][j, i] += before[0, y, x] * shares[j, i]
                        after[1][j, i] += before[1, y, x] * shares[j, i]
                continue
            for t in range(count):
                for j in range(tiles[t, 0], min(tiles[t, 0] + TILE, rows)):
                    for i in range(tiles[t, 1], min(tiles[t, 1] + TILE, columns)):
                        share = kernel[abs(j - y), abs(i - x)] * weight[j, i] / pull
                        after[0][j, i] += before[0, y, x] * share
                        after[1][j, i] += before[1, y, x] * share
