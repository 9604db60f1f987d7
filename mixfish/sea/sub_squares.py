"""Choosing the sub-squares, 8 by 8 in each cell, that stand for a polygon.

Taking those whose centres are inside can miss a small polygon's area by a fifth. So the most
covered are taken, until their number matches the area. No point that is more than a sub-square's
side from the polygon's edge ends up on the wrong side of it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mixfish.sea.scanlines import Ints, Ring, find_spans
from populations.base import Floats

SIDE = 8  # sub-squares along a cell
LINES = SIDE * 8  # level lines through a cell, along which the cover is measured exactly
# If a point is further than a side from the polygon, at most 1 - pi / 4 of its square is covered.
SURELY_NEAR = 0.22
TRACE = 1e-6


def unpack_bits(bits: NDArray[np.uint64]) -> NDArray[np.bool_]:
    """The sub-squares as one map [8 * y + j, 8 * x + i]."""
    rows = np.ascontiguousarray(bits, "<u8")[..., None].view(np.uint8).transpose(0, 2, 1)
    squares = np.unpackbits(rows, axis=2, bitorder="little")
    return squares.reshape(SIDE * len(bits), -1).astype(bool)


def choose_sub_squares(
    rings: Sequence[Ring], sea: NDArray[np.bool_]
) -> tuple[NDArray[np.uint64], Floats]:
    """Each sea cell's bits, and the covered share of every cell, both [y, x]."""
    from scipy.ndimage import label

    height, width = sea.shape
    line, spans = find_spans(rings, (np.arange(height * LINES) + 0.5) / LINES - 0.5)
    spans = (spans + 0.5).clip(0, width)
    shares = _share_cells(line // LINES, spans, sea.shape)
    bits = np.where(sea & (shares > 1 - TRACE), ~np.uint64(0), np.uint64(0))
    y, x = np.nonzero(sea & (shares > TRACE) & (bits == 0))
    if not len(y):
        return bits, shares
    covered, may_close, may_open = _survey_cells(line, spans, y, x, width)
    closed = may_close & ~may_open
    # Each separate patch matches its own area, so that one farm does not pay for another.
    patches = label(shares > TRACE, np.ones((3, 3)))[0][y, x]
    wanted = np.rint(np.bincount(patches, (covered - closed).sum(axis=1)))
    cell, square = np.nonzero(may_close & may_open)
    order = np.lexsort((-covered[cell, square].round(6), patches[cell]))
    cell, square, patch = cell[order], square[order], patches[cell[order]]
    closed[cell, square] = np.arange(len(patch)) - np.searchsorted(patch, patch) < wanted[patch]
    bits[y, x] = np.packbits(closed, axis=1, bitorder="little").view("<u8")[:, 0]
    return bits, shares


def _share_cells(row: Ints, spans: Floats, shape: tuple[int, ...]) -> Floats:
    """Each end of a span changes the cover in its own cell by a part, and in all east of it."""
    steps = np.zeros((shape[0], shape[1] + 2))
    for ends, sign in zip(spans.T, (1, -1), strict=True):
        column = ends.astype(int)
        np.add.at(steps, (row, column), sign * (1 - ends + column))
        np.add.at(steps, (row, column + 1), sign * (ends - column))
    return np.asarray(steps.cumsum(axis=1)[:, :-2] / LINES)


def _survey_cells(
    line: Ints, spans: Floats, y: Ints, x: Ints, width: int
) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_]]:
    """For [cell, sub-square]: its covered share, and whether it may be closed, and be left open."""
    # With the lines laid end to end, the length covered so far is one rising function.
    ends = (spans + width * line[:, None]).ravel()
    so_far = np.repeat(np.r_[0, np.diff(spans)[:, 0].cumsum()], 2)[1:-1]
    offsets = width * np.arange(LINES)[:, None] + np.arange(SIDE + 1) / SIDE
    found = []
    for starts in np.array_split(y * LINES * width + x, len(y) // 4096 + 1):
        widths = SIDE * np.diff(np.interp(starts[:, None, None] + offsets, ends, so_far))
        widths = widths.reshape(len(starts), SIDE, -1, SIDE)
        found.append([each(widths, axis=2) for each in (np.mean, np.min, np.max)])
    mean, least, most = np.concatenate(found, axis=1).reshape(3, len(y), -1)
    # What spans a square, from side to side or from top to bottom, is near all of its points.
    may_close = (mean > SURELY_NEAR) | (least > 0.01) | (most > 1 - TRACE)
    may_open = (mean < 1 - SURELY_NEAR) | (most < 0.99) | (least < TRACE)
    return mean, may_close, may_open
