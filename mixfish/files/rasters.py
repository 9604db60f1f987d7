"""The one reader of gridded data: NetCDF, GeoTIFF, ESRI ASCII and CSV."""

import re
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from mixfish.common.errors import InputError, needs_extra, suggest
from mixfish.files.manifests import readable
from mixfish.files.tables import read_matrix, read_table
from mixfish.files.text import check_file, read_text

LIMIT_MB = 200_000  # only the part over the sea is read
LONLAT = "EPSG:4326"
AXES = {  # names, standard names and units
    "x": r"x|lon|long|longitude|easting|projection_x_coordinate|degrees?_?e(ast)?",
    "y": r"y|lat|latitude|northing|projection_y_coordinate|degrees?_?n(orth)?",
    "time": r"t|time|month|\w+ since .*",
}
DEGREES = r"lon|long|longitude|degrees?.*"


class Raster(NamedTuple):
    """Lazily read values [time, y, x], with rising x and y."""

    values: xr.DataArray
    crs: str


@contextmanager
def open_raster(
    path: Path,
    variable: str | None,
    level: float | str | None,
    crs: str | None,
    usual: tuple[str, ...] = (),
) -> Iterator[Raster]:
    """`usual` has the variables to prefer, where a file has several and none is asked for."""
    check_file(path, LIMIT_MB)
    with readable(path), _open(path, variable) as dataset:
        array = dataset[_choose(path, dataset, variable, usual)]
        crs = crs or _crs_of(path, dataset, array)
        array = array.rename({dim: axis for axis, dim in _axes_of(array).items()})
        for axis in ("x", "y"):
            if axis not in array.coords or array.sizes[axis] < 2:
                raise InputError(
                    f"{path}: {array.name} needs at least two coordinates along {axis}"
                )
            if str(array[axis].attrs.get("units", "")).lower() in ("km", "kilometre", "kilometer"):
                array = array.assign_coords({axis: array[axis] * 1000.0})
            if not array.indexes[axis].is_monotonic_increasing:
                array = array.sortby(axis)
        yield Raster(_one_level(path, array, level), crs)


def _open(path: Path, variable: str | None) -> xr.Dataset:
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith((b"CDF", b"\x89HDF")):
        return open_netcdf(path)
    if start.startswith((b"II", b"MM")) and start[2:4].strip(b"\0") in (b"*", b"+"):
        return _open_tiff(path)
    if path.suffix.lower() in (".nc", ".nc4", ".tif", ".tiff", ".grd"):
        raise InputError(f"{path}: is not a NetCDF or GeoTIFF file; did its download fail?")
    text = read_text(path, 300)
    return (
        _read_ascii(path, text)
        if text.lstrip().lower().startswith("ncols")
        else _read_csv(path, text, variable)
    )


def open_netcdf(path: Path) -> xr.Dataset:
    """A user's NetCDF file, classic or version 4. A damaged one is not left open."""
    with path.open("rb") as file:
        engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
    try:
        with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
            return xr.open_dataset(
                path, engine=engine, decode_times=False, decode_timedelta=False, cache=False
            )
    except Exception as error:
        # The traceback holds SciPy's half-read file open, and SciPy warns on letting it go.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            traceback.clear_frames(error.__traceback__)
        raise


def _open_tiff(path: Path) -> xr.Dataset:
    with needs_extra("geo"):
        import rioxarray
    bands: Any = rioxarray.open_rasterio(
        path, mask_and_scale=True, band_as_variable=True, driver="GTiff"
    )
    if not bands.rio.transform().is_rectilinear:
        raise InputError(f"{path}: is rotated; warp it to north-up first")
    bands.attrs["crs"] = bands.rio.crs.to_wkt() if bands.rio.crs else ""
    dataset: xr.Dataset = bands
    return dataset


def _read_ascii(path: Path, text: str) -> xr.Dataset:
    words, header = text.replace(",", ".").split(), dict[str, float]()
    while len(words) > 2 * len(header) + 1 and re.fullmatch(
        r"(?!nan)[a-z_]+", key := words[2 * len(header)].lower()
    ):
        header[key] = float(words[2 * len(header) + 1])
    values, rows, columns = (
        np.array(words[2 * len(header) :], float),
        int(header["nrows"]),
        int(header["ncols"]),
    )
    if values.size != rows * columns:
        raise InputError(
            f"{path}: has {values.size:,} values for {rows} x {columns} cells; is it cut off?"
        )
    values[values == header.get("nodata_value", -9999)] = np.nan
    axes = {}
    for axis, count in (("y", rows), ("x", columns)):
        side = header.get(f"d{axis}") or header["cellsize"]
        first = (
            header[f"{axis}llcorner"] + side / 2
            if f"{axis}llcorner" in header
            else header[f"{axis}llcenter"]
        )
        axes[axis] = first + side * np.arange(count)
    sidecar = path.with_suffix(".prj")
    attributes = {"crs": read_text(sidecar, 1)} if sidecar.exists() else {}
    return xr.Dataset(
        {"value": (("y", "x"), values.reshape(rows, columns)[::-1])}, axes, attributes
    )


def _read_csv(path: Path, text: str, variable: str | None) -> xr.Dataset:
    """Long rows of two coordinates and values, or a matrix with x across the top and y down."""
    if matrix := read_matrix(path):
        x, y, values = matrix
        return xr.Dataset({"value": (("y", "x"), values)}, {"y": y, "x": x})
    words = set(re.findall(r"[a-z]+", text[:5000].lower()))
    pairs = [
        ("longitude", "latitude"),
        ("long", "lat"),
        ("easting", "northing"),
        ("lon", "lat"),
        ("x", "y"),
    ]
    pair = next((pair for pair in pairs if words.issuperset(pair)), ("lon", "lat"))
    table = read_table(path, pair)
    (x, column), (y, row) = (np.unique(table.numbers(name), return_inverse=True) for name in pair)
    if len(x) * len(y) > 20 * len(table) or len(np.unique(row * len(x) + column)) < len(table):
        raise InputError(
            f"{path}: its {pair[0]} and {pair[1]} should form a lattice, with each point once"
        )
    names = [variable] if variable else [n for n in table.columns if n and n.lower() not in pair]
    maps = np.full((len(names), len(y), len(x)), np.nan)
    maps[:, row, column] = np.reshape(
        [table.numbers(name, gaps=True) for name in names], (-1, len(table))
    )
    return xr.Dataset(
        {n: (pair[::-1], m) for n, m in zip(names, maps, strict=True)}, {pair[0]: x, pair[1]: y}
    )


def _clues(array: xr.DataArray, dim: Any) -> list[str]:
    attributes = array[dim].attrs
    return [
        str(clue).lower()
        for clue in (attributes.get("standard_name"), attributes.get("units"), dim)
    ]


def _axes_of(array: xr.DataArray) -> dict[str, Any]:
    """The dimension that is each of x, y and time."""
    found: dict[str, Any] = {}
    for dim in array.dims:
        matches = (
            a
            for clue in _clues(array, dim)
            for a, pattern in AXES.items()
            if re.fullmatch(pattern, clue)
        )
        if axis := next(matches, None):
            found.setdefault(axis, dim)
    return found


def _choose(path: Path, dataset: xr.Dataset, variable: str | None, usual: tuple[str, ...]) -> str:
    maps = [
        str(name)
        for name, array in dataset.data_vars.items()
        if {"x", "y"} <= _axes_of(array).keys()
    ]
    if not maps:
        raise InputError(
            f"{path}: has no variable on a rectangular grid of longitude and latitude, or x and y; "
            "regrid curvilinear data first"
        )
    if variable is not None:
        if variable not in maps:
            raise InputError(f"{path}: has no map named {variable!r}; {suggest(variable, maps)}")
        return variable
    likely = maps if len(maps) == 1 else [name for name in maps if name.lower() in usual]
    if len(likely) != 1:
        raise InputError(f'{path}: holds {", ".join(maps)}; say which to read, with variable="..."')
    return likely[0]


def _crs_of(path: Path, dataset: xr.Dataset, array: xr.DataArray) -> str:
    axes = _axes_of(array)
    if dataset.attrs.get("crs"):
        return str(dataset.attrs["crs"])
    if any(re.fullmatch(DEGREES, clue) for clue in _clues(array, axes["x"])):
        return LONLAT
    if (mapping := array.attrs.get("grid_mapping")) in dataset.variables:
        with needs_extra("geo"):
            import pyproj
        return str(pyproj.CRS.from_cf(dataset[mapping].attrs).to_wkt())
    x, y = array[axes["x"]], array[axes["y"]]
    if "units" not in x.attrs and abs(x).max() <= 360 and abs(y).max() <= 90:
        return LONLAT
    raise InputError(
        f'{path}: does not say what its x and y are; give its projection, as crs="EPSG:32630"'
    )


def _one_level(path: Path, array: xr.DataArray, level: float | str | None) -> xr.DataArray:
    """The values with no other axis than time, y and x, but for a "level" to find the bottom in."""
    for dim in set(array.dims) - {"x", "y", "time"}:
        depths = np.abs(array[dim].to_numpy())
        if len(depths) == 1:
            array = array.isel({dim: 0})
        elif level == "bottom":
            array = array.isel({dim: np.argsort(depths)}).rename({dim: "level"})
        elif isinstance(level, int | float):
            array = array.isel({dim: int(np.abs(depths - level).argmin())})
        else:
            raise InputError(
                f"{path}: {array.name} has {len(depths)} levels of {dim}, from {depths.min():g} to "
                f'{depths.max():g}; choose with level=DEPTH or level="bottom"'
            )
    return array
