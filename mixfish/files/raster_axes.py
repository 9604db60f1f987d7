"""Finding where, when and how deep a dataset's values are."""

import re
from typing import Any

import numpy as np
import xarray as xr

from mixfish.common.errors import InputError, needs_extra, report

LONLAT = "EPSG:4326"
AXES = {  # names, standard names and units
    "x": r"x|lon|long|longitude|easting|projection_x_coordinate|degrees?_?e(ast)?|grid_longitude",
    "y": r"y|lat|latitude|northing|projection_y_coordinate|degrees?_?n(orth)?|grid_latitude",
}
ON_EARTH = {
    "x": r"(nav_|t)?lon(g|gitude|_rho|c)?|degrees?_?e(ast)?",
    "y": r"(nav_|t)?lat(itude|_rho|c)?|degrees?_?n(orth)?",
}
TIME = r"t|month|.*time.*|\w+ since .*"
TERRAIN = r"s_rho|s_w|sig(ma|lay|lev)|ocean_(s|sigma)[_/].*"  # levels that follow the seabed
SEABED = r"bottom|tob|sbt|floor|bed|bot"


def _has_clue(array: xr.DataArray, pattern: str) -> bool:
    clues = array.attrs.get("standard_name"), array.attrs.get("units"), array.name
    return any(re.fullmatch(pattern, str(clue).lower()) for clue in clues)


def _lon_lat(dataset: xr.Dataset, array: xr.DataArray) -> list[xr.DataArray]:
    """The variables with the longitude and latitude of an array's values, if there are both."""
    found = [
        [
            dataset[name]
            for name, variable in dataset.variables.items()
            if name != array.name
            and 0 < variable.ndim <= 2
            and set(variable.dims) <= set(array.dims)
            and _has_clue(dataset[name], pattern)
        ][:1]
        for pattern in ON_EARTH.values()
    ]
    return found[0] + found[1] if all(found) else []


def _plane(dataset: xr.Dataset, array: xr.DataArray) -> list[xr.DataArray]:
    """Its x and y, if it has both as coordinates."""
    coords = [coord for coord in array.coords.values() if coord.ndim == 1]
    found = [[c for c in coords if _has_clue(c, pattern)][:1] for pattern in AXES.values()]
    return found[0] + found[1] if all(found) else []


def is_map(dataset: xr.Dataset, name: Any) -> bool:
    """Whether a variable has values at places, and is not itself a coordinate."""
    array = dataset[name]
    if array.dtype.kind not in "biuf" or _has_clue(array, "|".join(ON_EARTH.values())):
        return False
    if re.search(r"bnds|bounds|vertices", str(name)):
        return False
    return bool(_lon_lat(dataset, array) or _plane(dataset, array))


def _mapping(dataset: xr.Dataset, array: xr.DataArray) -> str | None:
    """The projection that a dataset names."""
    name = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping", "spatial_ref")
    if name in dataset.variables:
        with needs_extra("geo"):
            import pyproj
        try:
            return str(pyproj.CRS.from_cf(dataset[name].attrs).to_wkt())
        except (pyproj.exceptions.CRSError, KeyError):
            return None
    return str(dataset.attrs["crs"]) if dataset.attrs.get("crs") else None


def located(
    path: object, dataset: xr.Dataset, array: xr.DataArray, crs: str | None
) -> tuple[xr.DataArray, str]:
    """An array with coordinates named x and y, and their projection.

    On a lattice they are its axes, and rise. Else they give each value's place.
    """
    plane, on_earth, named = (
        _plane(dataset, array),
        _lon_lat(dataset, array),
        _mapping(dataset, array),
    )
    units = str(plane[0].attrs.get("units", "")).lower() if plane else ""
    if on_earth and not (plane and (crs or named) and units in ("m", "km", "meter", "metre")):
        (x, y), is_lattice = on_earth, on_earth[0].dims != on_earth[1].dims
        crs = (crs or named or LONLAT) if is_lattice or x.ndim == 1 else LONLAT
    else:
        (x, y), crs = plane, crs or named
        if units in ("km", "kilometre", "kilometer", "kilometres", "kilometers"):
            x, y = 1000.0 * x, 1000.0 * y
        if (
            not crs
            and re.fullmatch("degrees?|", units)
            and abs(x).max() <= 360
            and abs(y).max() <= 90
        ):
            crs = LONLAT
    if not crs:
        raise InputError(
            f'{path}: does not say what its x and y are; give its projection, as crs="EPSG:32630"'
        )
    places = array.drop_vars(
        [n for n, c in array.coords.items() if set(c.dims) & {*x.dims, *y.dims}]
    )
    if x.dims != y.dims and x.ndim == y.ndim == 1:
        return _on_lattice(path, places, x, y), crs
    dims = {dim: f"index {n}" for n, dim in enumerate(x.dims)}
    coords = {
        a: (list(dims.values()), v.transpose(*x.dims).to_numpy()) for a, v in (("x", x), ("y", y))
    }
    return places.rename(dims).assign_coords(coords), crs


def _on_lattice(
    path: object, array: xr.DataArray, x: xr.DataArray, y: xr.DataArray
) -> xr.DataArray:
    array = array.rename({x.dims[0]: "x", y.dims[0]: "y"})
    array = array.assign_coords(x=x.to_numpy(), y=y.to_numpy())
    for axis in ("x", "y"):
        if array.sizes[axis] < 2:
            raise InputError(f"{path}: {array.name} needs at least two coordinates along {axis}")
        if not array.indexes[axis].is_monotonic_increasing:
            array = array.sortby(axis)
    return array


def clock_of(dataset: xr.Dataset, array: xr.DataArray) -> xr.DataArray | None:
    """The variable that dates an array's records, if any."""
    along = [
        dataset[n] for n, v in dataset.variables.items() if v.ndim == 1 and v.dims[0] in array.dims
    ]
    dated = [v for v in along if v.dtype.kind == "M" or _has_clue(v, r"\w+ since .*")]
    named = [dataset[dim] for dim in array.dims if _has_clue(dataset[dim], TIME)]
    named += [v for v in along if v.dtype == object and hasattr(v.to_numpy().flat[0], "calendar")]
    return min(dated or named, key=lambda v: v.name not in array.dims, default=None)


def at_level(
    path: object, dataset: xr.Dataset, array: xr.DataArray, level: float | str | None
) -> xr.DataArray:
    """The values by time and place alone, but for a "level" to find the bottom in."""
    extra = [dim for dim in array.dims if dim not in ("time", *array["x"].dims, *array["y"].dims)]
    array = array.isel({dim: 0 for dim in extra if array.sizes[dim] == 1})
    if not (extra := [dim for dim in extra if dim in array.dims]) and level:
        if not re.search(SEABED, f"{array.name} {array.attrs.get('standard_name')}".lower()):
            report(f"{path}: level={level!r} is not used, as {array.name} has one level")
        return array
    for dim in extra:
        axis = (
            dataset[dim]
            if dataset[dim].ndim == 1
            else xr.DataArray(range(array.sizes[dim]), name=dim)
        )
        depths, follows = np.abs(axis.to_numpy()), _has_clue(axis, TERRAIN)
        if dim in ("s_rho", "s_w") and dim not in dataset.variables:  # ROMS counts from the seabed
            depths = depths[::-1]
        depths = depths * metres_in(axis.attrs.get("units"))
        if level == "bottom" and not follows:
            array = array.isel({dim: np.argsort(depths)}).rename({dim: "level"})
        elif level == "bottom" or (follows and level == 0):
            array = array.isel({dim: int(depths.argmax() if level else depths.argmin())})
        elif isinstance(level, int | float) and not follows:
            array = array.isel({dim: (nearest := int(np.abs(depths - abs(level)).argmin()))})
            if abs(depths[nearest] - abs(level)) > 5 + abs(level) / 4:
                report(f"{path}: the level nearest to {level:g} m is at {depths[nearest]:g} m")
        else:
            span = (
                "that follow the seabed"
                if follows
                else f"from {depths.min():g} to {depths.max():g}"
            )
            raise InputError(
                f"{path}: {array.name} has {len(depths)} levels of {dim}, {span}; "
                f'choose with level={0 if follows else "DEPTH"} or level="bottom"'
            )
    return array


def metres_in(unit: object) -> float:
    """The length of a unit, which is a metre if it is not known."""
    lengths = {
        "ft|feet|foot": 0.3048,
        "fathoms?|fm": 1.8288,
        "km|kilomet.*": 1e3,
        "cm|centimet.*": 0.01,
    }
    return next((m for names, m in lengths.items() if re.fullmatch(names, str(unit).lower())), 1.0)
