"""Our own NetCDF files, written and read without the cost of importing xarray."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import h5py
import numpy as np
from numpy.typing import NDArray

from mixfish._version import __version__
from mixfish.files.manifests import readable
from mixfish.files.writing import write_bytes


class Variable(NamedTuple):
    """An array, with the names of its axes and its attributes."""

    axes: Sequence[str]
    values: NDArray[Any]
    attributes: Mapping[str, Any]


def write_netcdf(path: Path, variables: Mapping[str, Variable], title: str) -> None:
    """Write a file that follows the CF conventions, if its variables do."""
    whole = io.BytesIO()  # HDF5 crashes if a write of its own fails
    with h5netcdf.File(whole, "w") as file:
        about = {
            "Conventions": "CF-1.8",
            "title": title,
            "history": f"Written by mixfish {__version__}",
        }
        file.attrs.update(_as_characters(about))
        for axes, values, _ in variables.values():
            file.dimensions.update(
                {a: n for a, n in zip(axes, values.shape, strict=True) if a not in file.dimensions}
            )
        for name, (axes, values, attributes) in variables.items():
            kind = h5py.string_dtype() if values.dtype == object else values.dtype
            file.create_variable(name, axes, kind, data=values).attrs.update(
                _as_characters(attributes)
            )
    write_bytes(path, whole.getbuffer())


def _as_characters(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Older readers know text attributes as character arrays only."""
    return {k: np.bytes_(v.encode()) if isinstance(v, str) else v for k, v in attributes.items()}


def read_netcdf(path: Path, variable: str, part: slice = slice(None)) -> NDArray[Any]:
    """A variable, or a slice of its first axis."""
    with readable(path), h5py.File(path, "r") as file:
        return np.asarray(file[variable][part])
