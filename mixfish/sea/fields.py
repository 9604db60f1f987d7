"""Depth, habitat and temperature from gridded files."""

import math
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mixfish.common.errors import InputError, needs_extra, position
from mixfish.common.validation import validate
from mixfish.files.rasters import open_raster
from mixfish.sea.grid import Grid, cells_to_cover, check_bounds
from mixfish.sea.regrid import Sampler, filled, mean_of
from populations.base import WEEKS_PER_YEAR, Floats
from populations.climate import ArrayClimate

HEIGHTS = ("elevation", "z", "height", "altitude", "topo", "topography")
DEPTHS = ("depth", "deptho")
TEMPERATURES = ("thetao", "bottomt", "tob", "tos", "sst", "analysed_sst", "temperature", "temp")
MOST_CELLS = 4_000_000


def grid(
    bounds: tuple[float, float, float, float],
    cell_km: float,
    bathymetry: str | PathLike[str] | None = None,
    *,
    variable: str | None = None,
    positive: Literal["up", "down"] | None = None,
    crs: str | None = None,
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
    with open_raster(path := Path(bathymetry), variable, None, crs, HEIGHTS + DEPTHS) as source:
        sampler = Sampler(path, source, empty)
        depths = _downward(path, source.values, positive) * sampler.at_points()[0]
    wet = (depths > 0) & (sampler.known_share[0] > 0.5)
    depth = np.where(wet.mean(axis=1) > 0.5, mean_of(depths, wet), 0.0)
    if not depth.any():
        raise InputError(
            f"{path}: shows only land within {bounds}; check the bounds, and positive="
        )
    return validate(Grid, fields | {"depth": depth.reshape(empty.shape)})


def _downward(path: Path, values: Any, positive: str | None) -> int:
    name, standard = str(values.name).lower(), str(values.attrs.get("standard_name", ""))
    if positive is None and "positive" in values.attrs:
        positive = str(values.attrs["positive"]).lower()
    elif positive is None and (name in DEPTHS or "depth" in standard):
        positive = "down"
    elif positive is None and (name in HEIGHTS or "height" in standard or "altitude" in standard):
        positive = "up"
    if positive is None:
        raise InputError(
            f"{path}: does not say whether {values.name} is height or depth; "
            'give positive="up" (sea is negative) or positive="down"'
        )
    return 2 * position("value of positive", positive, ["up", "down"]) - 1


def _cell_means(path: Path, sampler: Sampler, grid: Grid, **times: Any) -> Floats:
    points = sampler.at_points(**times)
    maps = mean_of(points, ~np.isnan(points)).reshape(-1, *grid.shape)
    if np.isnan(maps[:, grid.sea]).all(axis=1).any():
        raise InputError(f"{path}: has only missing values over this sea, at one time or more")
    return maps


def raster(
    grid: Grid,
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    level: float | Literal["bottom"] | None = None,
    crs: str | None = None,
    missing: float | Literal["nearest"] = 0.0,
) -> Floats:
    """A file's mean in each cell, such as a habitat.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        path: A NetCDF, GeoTIFF, ESRI ASCII or CSV file.
        variable: Which of the file's variables to read, if it has several.
        level: A depth [m] or "bottom", if the file has several levels.
        crs: The file's projection, such as "EPSG:32630", if it names none.
        missing: What cells without data get: a number, or the "nearest" value.

    Returns:
        The map [y, x], in the file's own unit.
    """
    with open_raster(path := Path(path), variable, level, crs) as source:
        if (times := source.values.sizes.get("time", 1)) > 1:
            raise InputError(f"{path}: has {times} times, and a map needs one; average them first")
        values = _cell_means(path, Sampler(path, source, grid), grid)[0]
    return filled(values) if missing == "nearest" else np.nan_to_num(values, nan=float(missing))


def temperature(
    grid: Grid,
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    level: float | Literal["bottom"] | None = None,
    crs: str | None = None,
    years: tuple[int, int] | None = None,
    climatology: bool = False,
    warming: float = 0.0,
) -> ArrayClimate:
    """Weekly temperatures from a file in °C or K.

    Finer data are averaged and coarser ones interpolated. No more than a year of data repeats.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        path: A NetCDF, GeoTIFF, ESRI ASCII or CSV file.
        variable: Which of the file's variables to read, if it has several.
        level: A depth [m] or "bottom", if the file has several levels.
        crs: The file's projection, such as "EPSG:32630", if it names none.
        years: The first and last calendar year; by default all that are whole.
        climatology: Whether one mean year repeats.
        warming: A trend to add [°C per year].

    Returns:
        The climate for a scenario.
    """
    with open_raster(path := Path(path), variable, level, crs, TEMPERATURES) as source:
        sampler, times = Sampler(path, source, grid), _decimal_years(path, source.values)
        weights = _weekly_weights(path, times, years, climatology)
        weekly, needed = (
            np.zeros((len(weights), grid.height * grid.width)),
            np.flatnonzero(weights.any(axis=0)),
        )
        for part in np.array_split(needed, -(-len(needed) // 16)):
            chosen = {"time": part} if "time" in source.values.dims else {}
            maps = np.array([filled(m).ravel() for m in _cell_means(path, sampler, grid, **chosen)])
            rows = weights[:, part].any(axis=1)
            weekly[rows] += np.einsum("wt,tc->wc", weights[rows][:, part], maps)
    weekly -= 273.15 * (weekly.mean() > 200)
    if not -5 < weekly.min() <= weekly.max() < 45:
        raise InputError(
            f"{path}: {source.values.name} runs from {weekly.min():.4g} to {weekly.max():.4g}, "
            "which "
            "is no sea temperature in °C or K; is it the right variable, with its fill value "
            "declared?"
        )
    return validate(ArrayClimate, {"values": weekly.reshape(-1, *grid.shape), "warming": warming})


def _decimal_years(path: Path, values: Any) -> Floats:
    """Each record's time, in any calendar."""
    with needs_extra("geo"):
        import cftime
    count = values.sizes.get("time", 1)
    if count == 1:
        return np.full(1, 0.5)
    units, calendar = (values["time"].attrs.get(name) for name in ("units", "calendar"))
    try:
        dates = cftime.num2date(values["time"].to_numpy(), units or "", calendar or "standard")
    except (ValueError, TypeError):
        if count in (12, WEEKS_PER_YEAR):  # a climatology
            return np.linspace(0, 1, 2 * count + 1)[1::2]
        raise InputError(
            f"{path}: its times are in {units!r}; they should be as 'days since 2000-01-01'"
        ) from None
    starts = [date.replace(month=1, day=1, hour=0, minute=0, second=0) for date in dates]
    times: Floats = np.array(
        [
            d.year + (d - s) / (s.replace(year=s.year + 1) - s)
            for d, s in zip(dates, starts, strict=True)
        ]
    )
    monthly = 0.07 < np.median(np.diff(times)) < 0.1
    return (
        times + 1 / 24 if monthly and all(date.day == 1 for date in dates) else times
    )  # stamped at its start


def _weekly_weights(
    path: Path, times: Floats, years: tuple[int, int] | None, climatology: bool
) -> Floats:
    """The weights [week, record] that turn records into weeks."""
    if (np.diff(times) <= 0).any():
        raise InputError(f"{path}: its times should rise, each once")
    pace = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    if np.ptp(times) < 1 - pace / 2 and years is None:
        if np.ptp(times) + 2 * pace < 1:
            raise InputError(
                f"{path}: covers {np.ptp(times) + pace:.0%} of a year; give a whole one, or a "
                "single map"
            )
        return _interpolation(times % 1, np.arange(WEEKS_PER_YEAR), period=1.0)
    whole = math.ceil(times[0] - pace), math.floor(times[-1] + pace + 1e-6) - 1
    first, last = years or whole
    if not whole[0] <= first <= last <= whole[1]:
        raise InputError(
            f"{path}: has the whole years {whole[0]} to {whole[1]}, not {first} to {last}"
        )
    weights = _interpolation(times - first, np.arange((last - first + 1) * WEEKS_PER_YEAR), None)
    return weights.reshape(-1, WEEKS_PER_YEAR, len(times)).mean(axis=0) if climatology else weights


def _interpolation(times: Floats, weeks: NDArray[np.int64], period: float | None) -> Floats:
    middles = (weeks + 0.5) / WEEKS_PER_YEAR
    order = np.argsort(times)
    known = (
        np.r_[times[order[-1]] - 1, times[order], times[order[0]] + 1] if period else times[order]
    )
    records = np.r_[order[-1], order, order[0]] if period else order
    place = np.interp(middles, known, np.arange(len(known)))
    low, weights = place.astype(int), np.zeros((len(weeks), len(times)))
    np.add.at(weights, (weeks, records[low]), 1 - place + low)
    np.add.at(weights, (weeks, records[np.minimum(low + 1, len(known) - 1)]), place - low)
    within = np.floor(times * WEEKS_PER_YEAR) == weeks[:, None]
    several = within.sum(axis=1) > 1
    weights[several] = within[several] / within[several].sum(axis=1, keepdims=True)
    return weights
