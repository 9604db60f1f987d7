"""Larval dispersal: L = W conv(K, S / conv(K', W)), with K(d) = exp(-2 |d - drift| / distance).

S is the spawners, W the nursery, and K' the mirror image of K.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from populations.base import Floats
from populations.parameters import Larvae

FAINT = 1e-6  # of the strongest pull. Below it an FFT's rounding would misplace a cell's larvae
BLOCK = 2_000_000  # pairs of cells at a time, in direct sums
SEA_REACH = 12.0  # decay x distance, as far as a kernel by sea goes


class Dispersal:
    """Takes spawners [y, x] to the larvae that settle in each cell."""

    def __init__(
        self, larvae: Larvae, nursery: Floats, by_sea: Callable[[float], Any] | None = None
    ) -> None:
        """`by_sea` gives the sparse matrix exp(-decay x sea distance), if land is in their way."""
        self._decay, self._drift = 2 / larvae.distance, larvae.drift
        self._nursery, self._by_sea = nursery / (nursery.max() or 1.0), by_sea

    def _off_course(self, east: Any, north: Any) -> Floats:
        return np.asarray(np.hypot(east - self._drift[0], north - self._drift[1]))

    def __call__(self, spawners: Floats) -> Floats:
        if not self._nursery.any():
            return np.zeros(spawners.shape)
        if self._by_sea:
            return np.asarray(spawners.ravel() @ self._sea_shares).reshape(spawners.shape)
        pull = self._spectrum_and_pull[1]
        near = np.where(pull > FAINT * max(pull.max(), 1.0), spawners, 0.0)
        settled = self._nursery * self._convolved(near / np.where(near > 0, pull, 1.0)).clip(0)
        settled *= near.sum() / (settled.sum() or 1.0)
        return np.asarray(settled + self._directly(spawners - near))

    @cached_property
    def _size(self) -> list[int]:
        from scipy.fft import next_fast_len

        return [next_fast_len(2 * cells - 1, real=True) for cells in self._nursery.shape]

    @cached_property
    def _spectrum_and_pull(self) -> tuple[Any, Floats]:
        north, east = (np.fft.fftfreq(cells, 1 / cells) for cells in self._size)
        distance = self._off_course(east, north[:, None])
        spectrum = np.fft.rfft2(np.exp(-self._decay * (distance - distance.min())))
        return spectrum, self._convolved(self._nursery, spectrum.conj())

    def _convolved(self, values: Floats, spectrum: Any = None) -> Floats:
        spectrum = self._spectrum_and_pull[0] if spectrum is None else spectrum
        whole = np.fft.irfft2(np.fft.rfft2(values, self._size) * spectrum, self._size)
        return whole[: values.shape[0], : values.shape[1]]

    def _directly(self, spawners: Floats) -> Floats:
        """For spawners far from any nursery, whose pull may even underflow."""
        settled, sources = np.zeros(spawners.shape), np.argwhere(spawners)
        y, x = np.nonzero(self._nursery)
        for block in np.array_split(sources, len(sources) * len(x) // BLOCK + 1):
            distance = self._off_course(x - block[:, 1:], y - block[:, :1])
            distance -= distance.min(axis=1, keepdims=True)
            pulls = np.exp(-self._decay * distance) * self._nursery[y, x]
            settled[y, x] += np.einsum("s,sc->c", spawners[*block.T] / pulls.sum(axis=1), pulls)
        return settled

    @cached_property
    def _sea_shares(self) -> Any:
        """Sparse, [from, to]. A way round land counts as so much further off course."""
        from scipy.sparse import csr_array

        assert self._by_sea
        gentle = SEA_REACH / (SEA_REACH / self._decay + math.hypot(*self._drift) + 1)
        ways, width = self._by_sea(gentle).tocoo(), self._nursery.shape[1]
        settles = self._nursery.flat[ways.col] > 0
        start, end, by_sea = (
            ways.row[settles],
            ways.col[settles],
            -np.log(ways.data[settles]) / gentle,
        )
        east, north = end % width - start % width, end // width - start // width
        distance = self._off_course(east, north) + (by_sea - np.hypot(east, north))
        np.minimum.at(least := np.full(self._nursery.size, np.inf), start, distance)
        pulls = np.exp(-self._decay * (distance - least[start])) * self._nursery.flat[end]
        return csr_array((pulls / np.bincount(start, pulls)[start], (start, end)), ways.shape)
