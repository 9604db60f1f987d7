"""Kernels for finding the way around land."""

import math

from fleets.kernel import kernel
from fleets.tows.arrays import Sea
from fleets.tows.walk import cell_at, keep_inside


@kernel
def meets_land(x: float, y: float, east: float, north: float, wraps: bool, sea: Sea) -> bool:
    """Whether a straight step touches land, followed cell by cell and on past any edge."""
    i, j = math.floor(x + 0.5), math.floor(y + 0.5)
    di, dj = (1 if east > 0 else -1), (1 if north > 0 else -1)
    # The shares of the step at which it next crosses a line between columns, and between rows.
    next_column = (i + di / 2 - x) / east if east else math.inf
    next_row = (j + dj / 2 - y) / north if north else math.inf
    while min(next_column, next_row) < 1:
        if next_column < next_row:
            i, next_column = i + di, next_column + 1 / abs(east)
        else:
            j, next_row = j + dj, next_row + 1 / abs(north)
        inside = (
            keep_inside(float(i), sea.width, wraps)[0],
            keep_inside(float(j), sea.height, wraps)[0],
        )
        if sea.chart.land[cell_at(inside[0], inside[1], sea.width, sea.height)]:
            return True
    return False


@kernel
def way_round(start: int, end: int, f: int, sea: Sea) -> float:
    """The distance between two cells by the best headland, or by fleet f's port."""
    chart = sea.chart
    shortest = chart.from_port[f, start] + chart.from_port[f, end]
    for headland in range(chart.via_headlands.shape[1]):
        shortest = min(
            shortest, chart.via_headlands[start, headland] + chart.via_headlands[end, headland]
        )
    return float(shortest)
