"""Our own NetCDF files, written and read without the cost of importing xarray."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import h5py
import numpy as np
from numpy.typing import NDArray

from mixfish.files.folders import readable, replacing


class Variable(NamedTuple):
    """An array, with the names of its axes."""

    axes: Sequence[str]
    values: NDArray[Any]
    units: str = "1"


def write_netcdf(
    path: Path, variables: Mapping[str, Variable], labels: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Axes get their `labels`, or else count cells from 0 and all other things from 1."""
    with replacing(path) as temporary, h5netcdf.File(temporary, "w") as file:
        for name, (axes, values, units) in variables.items():
            for axis, size in zip(axes, values.shape, strict=True):
                if axis in file.dimensions:
                    continue
                file.dimensions[axis] = size
                if labels and axis in labels:
                    file.create_variable(axis, [axis], h5py.string_dtype())[:] = labels[axis]
                else:
                    first = 0 if axis in ("x", "y") else 1
                    file.create_variable(axis, [axis], data=np.arange(size, dtype="i4") + first)
            file.create_variable(name, axes, data=values).attrs["units"] = units


def read_netcdf(path: Path, variable: str, part: slice = slice(None)) -> NDArray[Any]:
    """A variable, or a slice of its first axis."""
    with readable(path), h5py.File(path, "r") as file:
        return np.asarray(file[variable][part])
