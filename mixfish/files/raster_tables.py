"""Gridded data in a table: a matrix, or rows of points, on a lattice or scattered."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mixfish.common.errors import InputError, listed, report
from mixfish.files.columns import Table
from mixfish.files.numerals import Decimal
from mixfish.files.tables import parse_table, without_header, write_csv_text
from populations.base import Floats

PAIRS = [
    *(("longitude", "latitude"), ("long", "lat"), ("easting", "northing"), ("lon", "lat")),
    *(("decimallongitude", "decimallatitude"), ("shootlong", "shootlat"), ("x", "y")),
]
SPARSEST = 20  # places of a lattice for each row, beyond which the points count as scattered


def read_raster_frame(frame: pd.DataFrame, variable: str | None, decimal: Decimal) -> xr.Dataset:
    """A DataFrame, as the file that it would be saved as."""
    if not any(frame.index.names) and not any(isinstance(name, str) for name in frame.columns):
        raise InputError("the DataFrame has no headings; it needs lon, lat and a column of values")
    return read_raster_table(Path("the DataFrame"), write_csv_text(frame), variable, decimal)


def read_raster_table(path: Path, text: str, variable: str | None, decimal: Decimal) -> xr.Dataset:
    """With headings, or else as XYZ, or as a matrix with x across the top and y down the side."""
    if bare := without_header(text, path):
        bare.allow_decimal(decimal)
        values = np.column_stack([bare.numbers(name, gaps=True) for name in bare.columns])
        steps = np.diff(values[1:, 0])
        is_matrix = np.isnan(values[0, 0]) or values.shape[1] > 3
        if is_matrix and ((steps > 0).all() or (steps < 0).all()):
            axes = {"y": values[1:, 0], "x": values[0, 1:]}
            return xr.Dataset({"value": (("y", "x"), values[1:, 1:])}, axes)
        if values.shape[1] != 3:
            raise InputError(f"{path}: has no headings, and is no matrix and not x, y and a value")
        return _gathered(path, {"x": values[:, 0], "y": values[:, 1]}, {"value": values[:, 2]})
    words = set(re.findall(r"[a-z]+", text[:5000].lower()))
    pair = next((pair for pair in PAIRS if words.issuperset(pair)), ("lon", "lat"))
    table = parse_table(text, path, pair)
    table.allow_decimal(decimal)
    if not len(table):
        raise InputError(f"{path}: has a header and no rows")
    names = ("x", "y") if pair[0] in ("x", "easting") else ("lon", "lat")
    axes = {name: table.numbers(column) for name, column in zip(names, pair, strict=True)}
    if when := next((name for name in ("time", "date") if name in table), None):
        axes["time"] = _dates(table, when)
    others = [name for name in table.columns if name and name.lower() not in (*pair, when)]
    chosen = [variable] if variable else list(filter(table.is_numeric, others)) or others
    if not variable and len(chosen) == 1:
        table.report_unused([*pair, *chosen, when or ""])
    dataset = _gathered(path, axes, {name: table.numbers(name, gaps=True) for name in chosen})
    for name in chosen:
        dataset[name].attrs["units"] = table.units.get(name, "")
    return dataset


def _dates(table: Table, column: str) -> np.ndarray:
    dates = pd.to_datetime(table.text(column), format="ISO8601", errors="coerce", utc=True)
    if dates.isna().any():
        raise table.error(column, int(dates.isna().argmax()), "should be a date as YYYY-MM-DD")
    return np.asarray(dates.tz_localize(None))


def _lattice(places: Floats) -> tuple[Floats, np.ndarray]:
    """An axis, with any lines that have no row at all, and where each place is on it."""
    axis, index = np.unique(places, return_inverse=True)
    if len(axis) > 2:
        gaps = np.diff(axis)
        steps = gaps / np.median(gaps[gaps < 1.5 * gaps.min()])
        whole = np.r_[0, np.rint(steps).cumsum()]
        if abs(steps - np.rint(steps)).max() < 0.25 and whole[-1] < SPARSEST * len(axis):
            return np.interp(np.arange(whole[-1] + 1), whole, axis), whole.astype(int)[index]
    return axis, index


def _gathered(path: Path, axes: dict[str, np.ndarray], values: dict[str, Floats]) -> xr.Dataset:
    """Rows as maps on their lattice or, if they have none, as points."""
    across, up = list(axes)[:2]
    if not np.isfinite([axes[across], axes[up]]).all():
        raise InputError(f"{path}: has a row without its {across} or {up}")
    places, place = np.unique(axes[across] + 1j * axes[up], return_inverse=True)
    (x, column), (y, row) = _lattice(axes[across]), _lattice(axes[up])
    coords: dict[str, object] = {across: ("point", places.real), up: ("point", places.imag)}
    index, sizes = [place], {"point": len(places)}
    if len(x) * len(y) <= min(SPARSEST, len(places) / 4 + 1) * len(places):
        coords, index, sizes = {across: x, up: y}, [row, column], {up: len(y), across: len(x)}
    attributes = {"gaps_are_land": len(places) < np.prod(list(sizes.values()))}
    if "time" in axes:
        times, time = np.unique(axes["time"], return_inverse=True)
        if len(times) * len(places) <= 2 * len(place):  # else each point has a date of its own
            coords["time"], index, sizes = times, [time, *index], {"time": len(times)} | sizes
    flat, size = np.ravel_multi_index(index, tuple(sizes.values())), np.prod(list(sizes.values()))
    if repeats := len(flat) - len(np.unique(flat)):
        report(f"{path}: {repeats:,} rows repeat a place, where {listed(values)} is the mean")
    maps = {}
    for name, given in values.items():
        known = ~np.isnan(given)
        counts, sums = (np.bincount(flat[known], w, size) for w in (None, given[known]))
        maps[name] = list(sizes), (sums / np.where(counts, counts, np.nan)).reshape(*sizes.values())
    return xr.Dataset(maps, coords, attributes)
