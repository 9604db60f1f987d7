"""Convolution with the distance kernel exp(-decay d), by FFT.

The kernel is real and even, so two maps go through at once, as real and imaginary parts.
Columns that are all padding are never transformed.
"""

import math

import numpy as np
from numba import njit

from populations.base import Floats
from populations.fourier import Plan, backward, forward, plan_for, scrambled
from populations.lanes import HALF, LANES, aligned_zeros, fill, load, store, transpose

# exp(-37) is below the transform's own rounding error.
KERNEL_REACH = 37.0

Pair = tuple[Floats, Floats]


class Convolution:
    """Sums exp(-decay d_IJ) value_J over all cells J, for every cell I. Edges do not wrap."""

    def __init__(self, shape: tuple[int, int], decay: float) -> None:
        reach = KERNEL_REACH / decay if decay else math.inf
        self._plans = [plan_for(n + int(min(n - 1, reach))) for n in shape]
        tall, wide = (len(plan.roots) for plan in self._plans)
        dy, dx = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in (tall, wide)), indexing="ij")
        spectrum = np.fft.fft2(np.exp(-decay * np.hypot(dx, dy)), norm="forward").real
        spectrum = spectrum[np.ix_(*map(scrambled, self._plans))].reshape(-1, HALF, wide)
        self._spectrum = aligned_zeros(tall // HALF, wide, LANES)
        self._spectrum[...] = np.tile(spectrum.transpose(0, 2, 1), 2)
        self._strips = aligned_zeros(-(-shape[1] // HALF), tall, LANES)
        self._line = aligned_zeros(wide, LANES)

    def __call__(self, pair: Pair, before: Floats, after: Floats, sizes: Floats) -> None:
        """Replace two maps [y, x] by after * conv(before * map), with no value below 0.

        `sizes` is the rough size of each before * map, lest the larger's error swamp the other.
        """
        tall, wide = self._plans
        _convolve(pair, before, after, sizes, self._strips, self._line, self._spectrum, tall, wide)


@njit(cache=True, error_model="numpy")
def _convolve_rows(strips: Floats, line: Floats, spectrum: Floats, plan: Plan) -> None:
    """Take 8 rows at a time out of the strips, filter them, and put them back."""
    count, tall, wide = len(strips), strips.shape[1], len(line)
    for band in range(tall // HALF):
        for s in range(count):
            transpose(strips, (s * tall + band * HALF) * LANES, line, s * HALF * LANES)
        for x in range(count * HALF, wide):
            store(line, x * LANES, fill(0.0))
        forward(line, plan)
        for x in range(wide):
            gain = load(spectrum, (band * wide + x) * LANES)
            store(line, x * LANES, load(line, x * LANES) * gain)
        backward(line, plan)
        for s in range(count):
            transpose(line, s * HALF * LANES, strips, (s * tall + band * HALF) * LANES)


@njit(cache=True, nogil=True, error_model="numpy")
def _convolve(
    pair: Pair,
    before: Floats,
    after: Floats,
    sizes: Floats,
    strips: Floats,
    line: Floats,
    spectrum: Floats,
    tall: Plan,
    wide: Plan,
) -> None:
    """A strip holds 8 columns of both maps, as [y, lane]."""
    rows, columns = before.shape
    first, second = max(sizes[0], 1e-300), max(sizes[1], 1e-300)
    for s in range(len(strips)):
        strip, west = strips[s], s * HALF
        for y in range(len(strip)):
            store(strip, y * LANES, fill(0.0))
        for y in range(rows):
            for i in range(min(HALF, columns - west)):
                x = np.uint64(west + i)
                strip[y, i] = pair[0][y, x] * before[y, x] * (1 / first)
                strip[y, HALF + i] = pair[1][y, x] * before[y, x] * (1 / second)
        forward(strip, tall)
    _convolve_rows(strips, line, spectrum, wide)
    for s in range(len(strips)):
        strip, west = strips[s], s * HALF
        backward(strip, tall)
        for y in range(rows):
            for i in range(min(HALF, columns - west)):
                x = np.uint64(west + i)
                pair[0][y, x] = max(strip[y, i], 0.0) * after[y, x] * sizes[0]
                pair[1][y, x] = max(strip[y, HALF + i], 0.0) * after[y, x] * sizes[1]
