"""From a raster's pixels to a grid's cells."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixfish.common.errors import InputError
from mixfish.files.rasters import Raster
from mixfish.sea.grid import Grid, cell_centres, placement_of, transformer
from populations.base import Floats

MOST_POINTS = 4_000_000  # at which a raster is sampled
FILL_VALUE = 1e19  # and above, where a file does not declare it


def is_geographic(crs: str) -> bool:
    """Whether a coordinate system is in degrees."""
    return bool(transformer(crs, "EPSG:4326").source_crs.is_geographic)


class Sampler:
    """Interpolates a raster bilinearly at an even spread of points in each cell."""

    def __init__(self, path: Path, raster: Raster, grid: Grid) -> None:
        self._raster, self._grid = raster, grid
        x, y = (raster.values[axis].to_numpy().astype(float) for axis in "xy")
        self._columns = np.arange(len(x))
        self._geographic = is_geographic(raster.crs)
        if self._geographic:
            x = self._unwrapped(x)
        column, row = (
            self._index(axis, at) for axis, at in zip((x, y), self._points(1), strict=True)
        )
        self._check_cover(path, x, y)
        pixels = math.sqrt(np.ptp(column) * np.ptp(row) / column.size)  # to a cell's side
        self._side = int(
            np.clip(
                math.ceil(1.5 * pixels), 1, min(12, max(math.sqrt(MOST_POINTS / column.size), 1))
            )
        )
        indices = [
            self._index(axis, at) for axis, at in zip((x, y), self._points(self._side), strict=True)
        ]
        self._prepare(*indices)

    def _unwrapped(self, x: Floats) -> Floats:
        """Longitudes that rise through the sea without a jump, wherever the file's seam is."""
        self._middle = float(self._grid.to_lonlat(self._grid.width / 2, self._grid.height / 2)[0])
        x, self._columns = np.unique((x - self._middle + 180) % 360 - 180, return_index=True)
        steps = np.diff(x)
        breaks = np.flatnonzero(steps > 5 * np.median(steps)) + 1  # a file far away is cut in two
        part = min(np.split(np.arange(len(x)), breaks), key=lambda part: abs(x[part]).min())
        self._columns = self._columns[part]
        return np.asarray(x[part] + self._middle)

    def _points(self, side: int) -> tuple[Floats, Floats]:
        """In the raster's coordinates, side x side points in each cell, as [cell, point]."""
        offsets = (np.indices((side, side)).reshape(2, 1, -1) + 0.5) / side - 0.5
        y, x = np.indices(self._grid.shape).reshape(2, -1, 1) + offsets
        across, up = transformer(self._grid.crs, self._raster.crs).transform(
            *self._grid.to_metres(x, y)
        )
        if self._geographic:
            across = (across - self._middle + 180) % 360 - 180 + self._middle
        return across, up

    @staticmethod
    def _index(axis: Floats, at: Floats) -> Floats:
        return np.interp(at, axis, np.arange(len(axis)))

    def _check_cover(self, path: Path, x: Floats, y: Floats) -> None:
        """The grid's corners stick out of its bounds, and need no data."""
        (west, east, south, north), (lon, lat) = (
            placement_of(self._grid)[0],
            cell_centres(self._grid),
        )
        needed = (
            ((lon - west) % 360 <= (east - west) % 360)
            & (lat >= south)
            & (lat <= north)
            & self._grid.sea
        )
        covered = np.ones(lon.size, bool)
        for axis, at in zip((x, y), self._points(1), strict=True):
            slack = 1.01 * np.diff(axis).max(initial=0)
            covered &= (at[:, 0] >= axis[0] - slack) & (at[:, 0] <= axis[-1] + slack)
        if (missed := needed.ravel() & ~covered).any():
            spans = (
                f"{a} {float(self._raster.values[a].min()):g} to "
                f"{float(self._raster.values[a].max()):g}"
                for a in "xy"
            )
            raise InputError(
                f"{path}: misses {missed.sum() / needed.sum():.0%} of the sea. It covers "
                f"{' and '.join(spans)}; the sea is at longitude {west:g} to {east:g}, "
                f"latitude {south:g} to {north:g}"
            )

    def _prepare(self, column: Floats, row: Floats) -> None:
        """The window to read, and the matrix from its pixels to the points."""
        from scipy.sparse import csr_array

        stride = max(int(math.sqrt(np.ptp(column) * np.ptp(row) / (4 * MOST_POINTS))), 1)
        corners = []
        for index, size in ((row, self._raster.values.sizes["y"]), (column, len(self._columns))):
            window = np.arange(int(index.min()), min(int(index.max()) + 1 + stride, size), stride)
            place = np.interp(index.ravel(), window, np.arange(len(window)))
            low = place.astype(int)
            corners.append(
                (
                    window,
                    [(low, 1 - place + low), (np.minimum(low + 1, len(window) - 1), place - low)],
                )
            )
        (rows, ups), (columns, acrosses) = corners
        self._window = {"y": slice(rows[0], rows[-1] + 1, stride), "x": self._columns[columns]}
        pixels, weights = np.transpose(
            [(j * len(columns) + i, wy * wx) for j, wy in ups for i, wx in acrosses], (1, 2, 0)
        )
        starts = np.arange(0, weights.size + 1, 4)
        self._matrix = csr_array(
            (weights.ravel(), pixels.ravel().astype(int), starts),
            (row.size, len(rows) * len(columns)),
        )

    def at_points(self, **times: Any) -> Floats:
        """Values [time, cell, point]; NaN where the pixels around a point have none."""
        array = self._raster.values.isel(self._window | times).load()
        if "level" in array.dims:
            deepest = array.notnull().cumsum("level").argmax("level")
            array = array.isel(level=deepest)
        pixels = (
            array.transpose(..., "y", "x")
            .to_numpy()
            .astype(float)
            .reshape(-1, self._matrix.shape[1])
            .T
        )
        known = np.abs(pixels) < FILL_VALUE
        weight = self._matrix @ known.astype(float)
        values = (self._matrix @ np.where(known, pixels, 0.0)) / np.where(
            weight > 1e-6, weight, np.nan
        )
        self.known_share = weight.T.reshape(-1, self._grid.width * self._grid.height, self._side**2)
        return np.reshape(values.T, self.known_share.shape)


def mean_of(values: Floats, counted: NDArray[np.bool_]) -> Floats:
    """The mean over the last axis of the values that count; NaN where none does."""
    count = counted.sum(axis=-1)
    return np.asarray(
        np.where(counted, values, 0.0).sum(axis=-1) / np.where(count > 0, count, np.nan)
    )


def filled(values: Floats) -> Floats:
    """A map whose gaps have the nearest value."""

    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return np.asarray(values[tuple(nearest)])
