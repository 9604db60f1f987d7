"""Plane geometry along level lines: where they run inside polygons, and what follows from that."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfish.common.errors import InputError
from mixfish.files.features import Part
from populations.base import Floats

Ints = NDArray[np.int64]
MOST_CROSSINGS = 10_000_000
MOST_LEVELS = 2000


class Ring(NamedTuple):
    """Corners [corner, (x, y)], with the number of their part."""

    corners: Floats
    part: int
    is_hole: bool


def number_rings(parts: list[Part]) -> list[Ring]:
    """The rings of all the parts."""
    return [
        Ring(ring, number, place > 0)
        for number, part in enumerate(parts)
        for place, ring in enumerate(part)
    ]


def _cross_edges(rings: Sequence[Floats], heights: Floats) -> tuple[Ints, Floats, Ints]:
    """The line, x and direction of each crossing, sorted by ring, line and x.

    Lines are numbered on from one ring to the next.
    """
    start = np.concatenate(rings)
    sizes = np.array([len(ring) for ring in rings])
    following = np.arange(1, len(start) + 1)
    following[sizes.cumsum() - 1] -= sizes
    end = start[following]
    first, last = np.searchsorted(heights, start[:, 1]), np.searchsorted(heights, end[:, 1])
    if (counts := abs(last - first)).sum() > MOST_CROSSINGS:
        raise InputError(
            f"the polygon, of {len(start):,} corners, is too intricate to lay on this grid; "
            "simplify it, or keep fewer of its parts"
        )
    edge = np.repeat(np.arange(len(start)), counts)
    line = np.arange(len(edge)) + (np.minimum(first, last) - counts.cumsum() + counts)[edge]
    (x, y), (across, up) = start[edge].T, (end - start)[edge].T
    x = x + (heights[line] - y) / up * across
    line += np.repeat(np.arange(len(rings)), sizes)[edge] * len(heights)
    order = np.lexsort((x, line))
    return line[order], x[order], np.sign(up[order]).astype(np.int64)


def _overlay(line: Ints, spans: Floats, weights: Ints) -> tuple[Ints, Floats]:
    """The stretches where the weights of the spans add up to more than 0."""
    lines, x = np.repeat(line, 2), spans.ravel()
    order = np.lexsort((x, lines))
    inside = np.c_[weights, -weights].ravel()[order].cumsum() > 0
    ends = order[np.diff(inside, prepend=False)]
    return lines[ends[::2]], x[ends].reshape(-1, 2)


def find_spans(rings: Sequence[Ring], heights: Floats) -> tuple[Ints, Floats]:
    """The line and the two ends of each stretch inside the union of the parts, in order."""
    if not rings or not len(heights):
        return np.zeros(0, np.int64), np.zeros((0, 2))
    lines, x, _ = _cross_edges([ring.corners for ring in rings], heights)
    ring, line = np.divmod(lines[::2], len(heights))
    part = np.array([each.part for each in rings])[ring]
    weights = np.array([-len(rings) if each.is_hole else 1 for each in rings])[ring]
    line, spans = _overlay(part * len(heights) + line, x.reshape(-1, 2), weights)
    return _overlay(line % len(heights), spans, np.ones(len(line), np.int64))


def _pick_levels(corners: Floats) -> Floats:
    levels = np.unique(corners[:, 1])
    return np.unique(np.r_[levels[:: len(levels) // MOST_LEVELS + 1], levels[-1]])


def measure_area(
    rings: Sequence[Ring],
    across: tuple[float, float] = (-np.inf, np.inf),
    up: tuple[float, float] = (-np.inf, np.inf),
    stretch: Callable[[Floats], Floats] = np.asarray,
) -> float:
    """The area of the union within a box. `stretch` maps y to where areas are true."""
    if not rings:
        return 0.0
    # Between the heights of two corners the width changes evenly, unless edges cross there.
    levels = _pick_levels(np.concatenate([ring.corners for ring in rings]))
    ends = [bound(ring.corners[:, 1]) for ring in rings[:MOST_LEVELS] for bound in (np.min, np.max)]
    even = np.linspace(max(levels[0], up[0]), min(levels[-1], up[1]), 512)
    levels = np.unique(np.r_[levels, ends, even].clip(*up))
    line, spans = find_spans(rings, (levels[1:] + levels[:-1]) / 2)
    return float(np.diff(spans.clip(*across))[:, 0] @ np.diff(stretch(levels))[line])


def find_windings(ring: Floats) -> set[int]:
    """How many times a ring goes round the places in it: just 1 or -1, unless it crosses itself."""
    levels = _pick_levels(ring)
    # A loop has a corner at its top or bottom, so a line just beside that corner meets it.
    heights = (levels[:-1, None] + np.diff(levels)[:, None] * [0.01, 0.99]).ravel()
    _, x, direction = _cross_edges([ring], heights)
    is_wide = np.diff(x) > 1e-10 * abs(ring).max()
    return set(direction.cumsum()[:-1][is_wide].tolist()) - {0}
