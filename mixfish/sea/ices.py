"""ICES statistical rectangles: half a degree of latitude by one of longitude."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from populations.base import Floats

# From 44 W to 69 E. A has only four columns, and there is no I.
COLUMNS = np.array(
    [f"A{d}" for d in range(4)] + [f"{a}{d}" for a in "BCDEFGHJKLM" for d in range(10)]
)[:-1]
WEST = -44
CODE = re.compile(r"\d\d(A[0-3]|[B-HJ-M]\d)")


def rectangles(lon: ArrayLike, lat: ArrayLike) -> NDArray[np.str_]:
    """The codes of positions, or "" outside the scheme.

    A rectangle owns its south and west edges.
    """
    column, row = (
        np.floor(np.asarray(lon) - WEST).astype(int),
        np.floor(2 * (np.asarray(lat) - 35.5)).astype(int),
    )
    inside = (column >= 0) & (column < len(COLUMNS)) & (row >= 1) & (row <= 99)
    rows = np.array([f"{number:02}" for number in range(100)])
    return np.where(inside, np.char.add(rows[row * inside], COLUMNS[column * inside]), "")


def rectangle_centres(codes: Iterable[str]) -> tuple[Floats, Floats]:
    """The longitudes and latitudes of rectangles' middles."""
    columns = COLUMNS.tolist()
    lon, lat = np.transpose(
        [(WEST + columns.index(c[2:]) + 0.5, 35.75 + int(c[:2]) / 2) for c in codes]
    )
    return lon, lat
