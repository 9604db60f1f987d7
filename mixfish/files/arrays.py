"""Maps on the model's own grid, from CSV, NumPy or NetCDF files."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mixfish.common.errors import InputError, position
from mixfish.files.tables import read_table
from mixfish.files.text import check_file
from populations.base import Floats

LIMIT_MB = 4000


def read_maps(
    path: str | PathLike[str],
    columns: Sequence[str],
    shape: tuple[int, int] | None = None,
    lowest: float = -np.inf,
    land: NDArray[np.bool_] | None = None,
) -> dict[str, Floats]:
    """Maps [y, x] from a table with a row for each cell. A `week` column gives [week, y, x].

    A map may have gaps on `land`, which get 0.
    """
    table = read_table(Path(path), ["x", "y", *columns])
    if not len(table):
        raise InputError(f"{path}: has a header and no rows")
    axes = {"week": 1} if "week" in table and shape is None else {}
    indices = []
    for axis, first in (axes | {"y": 0, "x": 0}).items():
        values = table.integers(axis)
        if values.min() != first:
            raise InputError(
                f"{path}: {axis} starts at {values.min()}; it should count from {first}"
            )
        indices.append(values - first)
    found = tuple(int(index.max()) + 1 for index in indices)
    if shape is not None and found != shape:
        raise InputError(
            f"{path}: covers {found[1]} x {found[0]} cells, and the scenario's grid is "
            f"{shape[1]} x {shape[0]} (width x height)"
        )
    if (cells := np.prod(found, dtype=float)) > len(table):
        raise InputError(
            f"{path}: has {len(table):,} rows for {cells:,.0f} cells; is it cut off? "
            "Every cell needs a row"
        )
    flat = np.ravel_multi_index(indices, found)
    order = np.argsort(flat, kind="stable")
    if (repeats := order[1:][np.diff(flat[order]) == 0]).size:
        raise InputError(f"{path}, line {table.lines[repeats.min()]}: repeats an earlier cell")
    ashore, maps = np.zeros(len(table), bool) if land is None else land.ravel()[flat], {}
    for name in columns:
        values = np.where(ashore, 0.0, given := table.numbers(name, gaps=True))
        if (wrong := ~(values >= lowest)).any():
            gap = np.isnan(values[row := int(wrong.argmax())])
            raise table.error(
                name, row, f"should be {'a finite number' if gap else f'{lowest:g} or more'}"
            )
        maps[name] = np.where(given >= lowest, given, 0.0)[order].reshape(found)
    if shape is not None:
        table.report_unused(["x", "y", *columns])
    return maps


def read_array(path: Path, variable: str | None = None) -> Floats:
    """An array from a `.npy` file, or one variable of a NetCDF or CSV file."""
    check_file(path, LIMIT_MB)
    suffix = path.suffix.lower()
    if suffix != ".npy" and variable is None:
        raise InputError(f'{path}: say which column or variable to read, with variable = "..."')
    if variable is not None and suffix not in (".npy", ".nc"):
        return read_maps(path, [variable])[variable]
    try:
        if variable is not None and suffix == ".nc":
            return _read_variable(path, variable)
        return np.asarray(np.load(path, allow_pickle=False), np.float64)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, LookupError, EOFError, TypeError):
        raise InputError(f"{path}: is cut off, or is not a {suffix} file of numbers") from None


def _read_variable(path: Path, variable: str) -> Floats:
    from mixfish.files.raster_files import open_netcdf  # brings in xarray, which is slow to import

    with open_netcdf(path) as dataset:
        position("variable", variable, map(str, dataset.data_vars))
        array = dataset[variable]
        if {"x", "y"} <= set(array.dims):
            array = array.transpose(..., "y", "x").sortby([a for a in "xy" if a in array.coords])
        return np.asarray(array, np.float64)
