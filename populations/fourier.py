"""A fast Fourier transform of 8 complex sequences at once, one in each vector lane.

It serves convolution alone: `forward` leaves the frequencies in a scrambled order, and
`backward` takes them so. That, and the lanes, make it several times faster than SciPy's here.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from populations.base import Floats
from populations.lanes import HALF, LANES, Lanes, fill, load, store, times_i

COS_72, SIN_72 = math.cos(math.tau / 5), math.sin(math.tau / 5)
COS_144, SIN_144 = math.cos(2 * math.tau / 5), math.sin(2 * math.tau / 5)
SIN_120 = math.sin(math.tau / 3)


class Plan(NamedTuple):
    """A length's factors, and exp(2 pi i k / length) for every k."""

    radices: NDArray[np.int64]
    roots: NDArray[np.complex128]


def plan_for(shortest: int) -> Plan:
    """The plan of the shortest fast length, a multiple of 8, that is long enough."""
    length = -(-shortest // HALF) * HALF
    while True:
        radices, left = [], length
        for radix in (4, 2, 3, 5):
            while left % radix == 0:
                radices.append(radix)
                left //= radix
        if left == 1:
            return Plan(np.array(radices), np.exp(math.tau * 1j * np.fft.fftfreq(length)))
        length += HALF


def scrambled(plan: Plan) -> NDArray[np.int64]:
    """The frequency that `forward` leaves at each place."""
    return np.arange(len(plan.roots)).reshape(plan.radices[::-1]).T.ravel()


@njit(cache=True, forceinline=True)
def _turned(vector: Lanes, root: complex, sign: float) -> Lanes:
    return vector * fill(root.real) + times_i(vector) * fill(sign * root.imag)


@njit(cache=True, forceinline=True)
def _take(line: Floats, place: int, root: complex, sign: float) -> Lanes:
    """Going backward, a value is turned before its butterfly ..."""
    return _turned(load(line, place), root, sign) if sign > 0 else load(line, place)


@njit(cache=True, forceinline=True)
def _put(line: Floats, place: int, vector: Lanes, root: complex, sign: float) -> None:
    """... and going forward, after it."""
    store(line, place, _turned(vector, root, sign) if sign < 0 else vector)


@njit(cache=True, forceinline=True)
def _pass(line: Floats, radix: int, span: int, roots: NDArray[np.complex128], sign: float) -> None:
    """Butterflies over the values that lie span / radix apart, within every span."""
    gap, pace = span // radix * LANES, len(roots) // span
    for k in range(span // radix):
        w1, w2, w3, w4 = (
            roots[k * pace],
            roots[2 * k * pace * (radix > 2)],
            roots[3 * k * pace * (radix > 3)],
            roots[4 * k * pace * (radix > 4)],
        )
        for group in range(pace):
            at = (k + group * span) * LANES
            a, b = load(line, at), _take(line, at + gap, w1, sign)
            if radix == 2:
                store(line, at, a + b)
                _put(line, at + gap, a - b, w1, sign)
                continue
            c = _take(line, at + 2 * gap, w2, sign)
            if radix == 3:
                even, odd = a - (b + c) * fill(0.5), times_i(b - c) * fill(sign * SIN_120)
                store(line, at, a + (b + c))
                _put(line, at + gap, even + odd, w1, sign)
                _put(line, at + 2 * gap, even - odd, w2, sign)
                continue
            d = _take(line, at + 3 * gap, w3, sign)
            if radix == 4:
                odd = times_i(b - d) * fill(sign)
                store(line, at, (a + c) + (b + d))
                _put(line, at + gap, (a - c) + odd, w1, sign)
                _put(line, at + 2 * gap, (a + c) - (b + d), w2, sign)
                _put(line, at + 3 * gap, (a - c) - odd, w3, sign)
                continue
            e = _take(line, at + 4 * gap, w4, sign)
            near = a + (b + e) * fill(COS_72) + (c + d) * fill(COS_144)
            far = a + (b + e) * fill(COS_144) + (c + d) * fill(COS_72)
            near_odd = times_i((b - e) * fill(sign * SIN_72) + (c - d) * fill(sign * SIN_144))
            far_odd = times_i((b - e) * fill(sign * SIN_144) - (c - d) * fill(sign * SIN_72))
            store(line, at, a + (b + e) + (c + d))
            _put(line, at + gap, near + near_odd, w1, sign)
            _put(line, at + 2 * gap, far + far_odd, w2, sign)
            _put(line, at + 3 * gap, far - far_odd, w3, sign)
            _put(line, at + 4 * gap, near - near_odd, w4, sign)


@njit(cache=True, error_model="numpy")
def forward(line: Floats, plan: Plan) -> None:
    """Transform `line` [place, lane] in place."""
    span = len(plan.roots)
    for radix in plan.radices:
        _pass(line, radix, span, plan.roots, -1.0)
        span //= radix


@njit(cache=True, error_model="numpy")
def backward(line: Floats, plan: Plan) -> None:
    """Undo `forward`, but for a factor of the length."""
    span = 1
    for radix in plan.radices[::-1]:
        span *= radix
        _pass(line, radix, span, plan.roots, 1.0)
