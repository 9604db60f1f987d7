"""Depth, habitat and temperature from gridded files."""

import math
import re
import warnings
from typing import Any, Literal

import numpy as np

from mixfish.common.errors import InputError, position, report
from mixfish.common.validation import validate
from mixfish.files.numerals import Decimal
from mixfish.files.raster_axes import metres_in
from mixfish.files.rasters import Choice, OneSource, Raster, Source, open_raster, sources_in
from mixfish.sea.grid import Grid, cells_to_cover, check_bounds, placement_of
from mixfish.sea.meshes import MeshSampler
from mixfish.sea.regrid import LatticeSampler
from mixfish.sea.sampling import Sampler, filled, mean_of
from mixfish.sea.weeks import dates_of, decimal_years, undated_times, weekly_weights
from populations.base import Floats
from populations.climate import ArrayClimate

HEIGHTS = ("elevation", "z", "height", "altitude", "topo", "topography")
DEPTHS = ("depth", "deptho", "h")
TEMPERATURES: tuple[str, ...] = (
    "thetao",
    "bottomt",
    "tob",
    "tos",
    "sst",
    "analysed_sst",
    "temperature",
    "temp",
)
TEMPERATURES += ("votemper", "sosstsst", "sbt")
SHALLOWEST = 8.0  # metres, which a sea should pass somewhere
MOST_CELLS = 4_000_000


class _Default(float):
    """A number that the user did not give."""


UNSAID = _Default(0.0)


def grid(
    bounds: tuple[float, float, float, float],
    cell_km: float,
    bathymetry: Source | None = None,
    *,
    variable: str | None = None,
    positive: Literal["up", "down"] | None = None,
    crs: str | None = None,
    decimal: Decimal = None,
) -> Grid:
    """A grid of equal cells over a part of the Earth.

    A cell is land if half of it or more is dry or has no value.

    Args:
        bounds: West, east, south and north [degrees].
        cell_km: Side of a cell [km].
        bathymetry: A raster of depth or elevation [m]; without one, all is sea.
        variable: Which of the file's variables to read, if it has several.
        positive: "up" for elevation or "down" for depth, if the file does not say.
        crs: The file's projection, such as "EPSG:32630", if it names none.
        decimal: A table's decimal mark, "." or ",", if it leaves that open.

    Returns:
        The grid, with its depths if a file was given.

    Example:
        >>> grid = mf.geo.grid((-7, -3, 50, 52), cell_km=20)
        >>> grid.shape
        (12, 15)
    """
    if len(bounds) != 4 or not 0 < cell_km < math.inf:
        raise InputError("give bounds as (west, east, south, north), and cell_km above 0")
    check_bounds(bounds := (float(bounds[0]), float(bounds[1]), float(bounds[2]), float(bounds[3])))
    width, height = cells_to_cover(bounds, cell_km)
    if width * height > MOST_CELLS:
        raise InputError(
            f"cell_km = {cell_km} makes {width * height:,.0f} cells, and the limit is "
            f"{MOST_CELLS:,}"
        )
    fields = {"width": width, "height": height, "cell_km": cell_km, "bounds": bounds}
    empty = validate(Grid, fields)
    if bathymetry is None:
        return empty
    with open_raster(bathymetry, Choice(variable, None, crs, decimal, HEIGHTS + DEPTHS)) as source:
        sampler = _sampler(source, empty)
        has_coast = isinstance(sampler, MeshSampler) or source.dataset.attrs.get("gaps_are_land")
        _check_cover(source, sampler, "which becomes land" if has_coast else None)
        values, known = (part[0] for part in sampler.at_points(source))
    known = (known > 0.5) & sampler.covered
    depths = values * _downward(source, values[known], positive)
    depths *= metres_in(source.values.attrs.get("units"))
    wet = (depths > 0) & known
    depth = np.where(wet.mean(axis=1) > 0.5, mean_of(depths, wet), 0.0)
    if not depth.any():
        raise InputError(
            f"{source.name}: shows only land within {bounds}; check the bounds, and positive="
        )
    if depth.max() > 11_000:
        raise InputError(f"{source.name}: has a sea {depth.max():,.0f} m deep; is it in metres?")
    if depth.max() < SHALLOWEST:
        report(f"{source.name}: the sea is nowhere deeper than {depth.max():.2g} m; is it in km?")
    return validate(Grid, fields | {"depth": depth.reshape(empty.shape)})


def _downward(source: Raster, values: Floats, positive: str | None) -> int:
    """The factor that turns a raster's values into depths."""
    about, name = source.values.attrs, str(source.values.name)
    standard, choose = (
        str(about.get("standard_name", "")),
        'give positive="up" (sea is negative) or positive="down"',
    )
    if positive is None and "positive" in about:
        positive = str(about["positive"]).lower()
    elif positive is None and (name.lower() in DEPTHS or "depth" in standard):
        positive, below = "down", float((values < 0).mean()) if values.size else 0.0
        doubt = (
            f"{source.name}: {name} is negative over {below:.0%} of the area, which would be land"
        )
        if below > 0.5:
            raise InputError(f"{doubt}; {choose}")
        if below > 0.01:
            report(f"{doubt}; to be sure, {choose}")
    elif positive is None and (name.lower() in HEIGHTS or re.search("height|altitude", standard)):
        positive = "up"
    if positive is None:
        raise InputError(f"{source.name}: does not say whether {name} is height or depth; {choose}")
    return 2 * position("value of positive", positive, ["up", "down"]) - 1


def _sampler(source: Raster, grid: Grid) -> Sampler:
    return (LatticeSampler if "x" in source.values.dims else MeshSampler)(source, grid)


def _check_cover(source: Raster, sampler: Sampler, fate: str | None) -> None:
    """Say what becomes of the sea that a raster misses. With no `fate`, there may be none."""
    if not (missed := sampler.share_missed(sampler.covered.mean(axis=1) >= 0.5)):
        return
    note = f"{source.name}: misses {max(missed, 0.01):.0%} of the sea"
    if fate and sampler.covered.any():
        report(f"{note}, {fate}")
        return
    x, y = (f"{float(source.values[a].min()):g} to {float(source.values[a].max()):g}" for a in "xy")
    west, east, south, north = placement_of(sampler.grid)[0]
    raise InputError(
        f"{note}. It covers x {x} and y {y}; the sea is at longitude {west:g} to {east:g}, "
        f"latitude {south:g} to {north:g}"
    )


def _cell_means(source: Raster, sampler: Sampler, missing: float | None, **times: Any) -> Floats:
    """Maps [time, y, x], in which no data counts as `missing`, or else not at all."""
    (values, known), grid = sampler.at_points(source, **times), sampler.grid
    counted = ~np.isnan(values) & sampler.covered
    if not counted[:, grid.sea.ravel()].any(axis=(1, 2)).all():
        raise InputError(
            f"{source.name}: has only missing values over this sea, at one time or more"
        )
    if missing is None:
        return mean_of(values, counted).reshape(-1, *grid.shape)
    blended = np.where(counted, missing + known.clip(max=1).round(12) * (values - missing), missing)
    return np.asarray(blended.mean(axis=-1).reshape(-1, *grid.shape))


def raster(
    grid: Grid,
    path: Source,
    *,
    variable: str | None = None,
    level: float | Literal["bottom"] | None = None,
    crs: str | None = None,
    missing: float | Literal["nearest"] = UNSAID,
    decimal: Decimal = None,
) -> Floats:
    """A file's mean in each cell, such as a habitat.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        path: A NetCDF, GeoTIFF, ESRI ASCII, CSV, XYZ or .xlsx file, or an xarray object.
        variable: Which of the file's variables to read, if it has several.
        level: A depth [m] or "bottom", if the file has several levels.
        crs: The file's projection, such as "EPSG:32630", if it names none.
        missing: What no data counts as, within a cell or around the raster: a number, or the
            "nearest" value.
        decimal: A table's decimal mark, "." or ",", if it leaves that open.

    Returns:
        The map [y, x], in the file's own unit.
    """
    if missing != "nearest" and not isinstance(missing, int | float):
        raise InputError(f'missing = {missing!r}: should be a number, or "nearest"')
    with open_raster(path, Choice(variable, level, crs, decimal)) as source:
        if (times := source.values.sizes.get("time", 1)) > 1:
            raise InputError(
                f"{source.name}: has {times} times, and a map needs one; average them first"
            )
        sampler = _sampler(source, grid)
        if missing is UNSAID or not sampler.covered.any():
            _check_cover(source, sampler, "which gets 0; if that is right, say missing=0")
        if missing == "nearest" or math.isnan(missing):
            values = _cell_means(source, sampler, None)[0]
            return filled(values) if missing == "nearest" else values
        return np.asarray(_cell_means(source, sampler, missing)[0])


def temperature(
    grid: Grid,
    path: Source,
    *,
    variable: str | None = None,
    level: float | Literal["bottom"] | None = None,
    crs: str | None = None,
    years: tuple[int, int] | None = None,
    climatology: bool = False,
    warming: float = 0.0,
    decimal: Decimal = None,
) -> ArrayClimate:
    """Weekly temperatures from a file in °C or K.

    Finer data are averaged and coarser ones interpolated. No more than a year of data repeats.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        path: As for `raster`; or a list of them, or a pattern such as "sst_*.nc".
        variable: Which of the file's variables to read, if it has several.
        level: A depth [m] or "bottom", if the file has several levels.
        crs: The file's projection, such as "EPSG:32630", if it names none.
        years: The first and last calendar year; by default all that are whole.
        climatology: Whether one mean year repeats.
        warming: A trend to add [°C per year].
        decimal: A table's decimal mark, "." or ",", if it leaves that open.

    Returns:
        The climate for a scenario.
    """
    sources, choice = sources_in(path), Choice(variable, level, crs, decimal, TEMPERATURES)
    name, times, counts = _times_of(sources, choice)
    order = np.argsort(times, kind="stable")
    weights = weekly_weights(name, times[order], years, climatology)[:, np.argsort(order)]
    weekly, sampler, places = np.zeros((len(weights), grid.height * grid.width)), None, None
    for one, own in zip(sources, np.split(weights, np.cumsum(counts)[:-1], axis=1), strict=True):
        if not len(needed := np.flatnonzero(own.any(axis=0))):
            continue
        with open_raster(one, choice) as source:
            here = source.crs, *(source.values[axis].to_numpy().tobytes() for axis in "xy")
            if sampler is None or here != places:
                sampler, places = _sampler(source, grid), here
                ragged = isinstance(sampler, MeshSampler) or source.dataset.attrs.get(
                    "gaps_are_land"
                )
                _check_cover(source, sampler, "which gets the nearest value" if ragged else None)
            for part in np.array_split(needed, -(-len(needed) // 16)):
                chosen = {"time": part} if "time" in source.values.dims else {}
                maps = [filled(m).ravel() for m in _cell_means(source, sampler, None, **chosen)]
                rows = own[:, part].any(axis=1)
                weekly[rows] += np.einsum("wt,tc->wc", own[rows][:, part], _celsius(source, maps))
    return validate(ArrayClimate, {"values": weekly.reshape(-1, *grid.shape), "warming": warming})


def _times_of(sources: list[OneSource], choice: Choice) -> tuple[str, Floats, list[int]]:
    """A name for messages, every record's time in years, and how many each source has."""
    names, dates, counts, bounded = [], list[object](), [], True
    for one in sources:
        with warnings.catch_warnings(action="ignore"), open_raster(one, choice) as source:
            found, has_bounds = dates_of(source)
            dates, bounded = dates + found, bounded and has_bounds
            names.append(source.name)
            counts.append(source.values.sizes.get("time", 1))
    name = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
    if dates and len(dates) < sum(counts):
        raise InputError(f"{name}: some of these have dates, and some have none")
    dated = len(dates) > 1
    return name, decimal_years(dates, bounded) if dated else undated_times(names, counts), counts


def _celsius(source: Raster, maps: list[Floats]) -> Floats:
    degrees, unit = np.array(maps), str(source.values.attrs.get("units", "")).lower()
    if re.fullmatch(r"(°|deg(rees?)?[_ ]?)?f(ahrenheit)?", unit):
        degrees = (degrees - 32) / 1.8
    degrees -= 273.15 * (degrees.mean() > 200)  # whatever it says: Kelvin is often mislabelled
    if not -5 < degrees.min() <= degrees.max() < 45:
        raise InputError(
            f"{source.name}: {source.values.name} runs from {degrees.min():.4g} to "
            f"{degrees.max():.4g}, which is no sea temperature in °C or K; is it the right "
            "variable, with its fill value declared?"
        )
    return degrees
