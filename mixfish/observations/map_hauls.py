"""Choosing the hauls that a map can use, and giving each its cell."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError, listed, report, whole_number
from mixfish.files.tables import Source
from mixfish.observations.hauls import name_sources, read_hauls
from mixfish.observations.surveyed_sea import Mask, find_cells, find_inside
from mixfish.observations.tweedie import Catches
from mixfish.sea.grid import Grid

Years: TypeAlias = tuple[int, int] | int | None
DEPTH_MARGIN = 1.25  # times the depth of the deepest hauls


def _check_years(years: Any) -> tuple[int, int]:
    pair = years if isinstance(years, tuple | list) else (years, years)
    if len(pair) != 2 or isinstance(years, range):
        raise InputError(f"years = {years!r}: should be the first and last, such as (2003, 2012)")
    first = whole_number("the first of years", pair[0], 0)
    return first, whole_number("the last of years", pair[1], first)


def select_hauls(
    source: Source | Sequence[Source], species: str | int, years: Years, grid: Grid
) -> tuple[pd.DataFrame, str, str]:
    """The usable hauls with `kg`, `effort`, `x` and `y`; their name; and the unit of density."""
    span = None if years is None else _check_years(years)
    table, name = read_hauls(source, species), name_sources(source)
    if span:
        if not (within := table["year"].between(*span)).any():
            raise InputError(
                f"{name}: has no haul in years = {years}; "
                f"it has {listed(sorted(set(table['year'])), 60)}"
            )
        table = table[within]
    table = _keep_on_grid(table.assign(kg=table.filter(regex="_kg$").iloc[:, 0]), grid, name)
    if table["swept_km2"].notna().any():
        effort, unit = "swept_km2", "kg per km²"
    else:
        timed = table["duration_h"].notna().any()
        effort, unit = ("duration_h", "kg per hour") if timed else ("", "kg per haul")
        report(f"{name}: no haul has a swept area (swept_km2), so densities are in {unit}")
    table = table.assign(effort=table[effort] if effort else 1.0)
    if (unknown := table["effort"].isna()).any():
        report(f"{name}: {unknown.sum():,} of {len(table):,} hauls lack {effort}, and are left out")
    table = table[~unknown]
    if (unweighed := table["kg"].isna()).any():
        report(
            f"{name}: {unweighed.sum():,} hauls are left out for lack of a weight of {species}, "
            f"beside {(table['kg'] > 0).sum():,} with a catch. If it was caught in them, "
            "the map may be too low there"
        )
    if unweighed.all():
        raise InputError(f"{name}: none of these hauls has a weight of {species}")
    return table[~unweighed], name, unit


def _keep_on_grid(table: pd.DataFrame, grid: Grid, name: str) -> pd.DataFrame:
    lon, lat = table["lon"].to_numpy(), table["lat"].to_numpy()
    x, y = grid.to_cells(lon, lat)
    if not (inside := find_inside(grid.shape, x, y)).any():
        advice = "check the grid's bounds"
        if find_inside(grid.shape, *grid.to_cells(lat, lon)).any():
            advice = "lon and lat look swapped"
        elif find_inside(grid.shape, *grid.to_cells(-lon, lat)).any():
            advice = "has lon lost its sign? West is negative"
        raise InputError(
            f"{name}: every haul is off the grid. They lie at lon {lon.min():g} to {lon.max():g} "
            f"and lat {lat.min():g} to {lat.max():g}, and the bounds are {grid.bounds}; {advice}"
        )
    if not inside.all():
        report(
            f"{name}: {(~inside).sum():,} of {len(table):,} hauls are off the grid, and left out"
        )
    return table.assign(x=x, y=y)[inside]


def find_depth_limit(grid: Grid, table: pd.DataFrame) -> float:
    """A little deeper than the survey went."""
    if grid.depth is None:
        return math.inf
    cells = list_catches(table, grid.sea).cell
    charted = pd.Series(np.asarray(grid.depth)[grid.sea][cells], table.index)[cells >= 0]
    if charted.empty:
        return math.inf
    # A cell on the shelf edge can be far deeper on average than a haul in it, so the hauls' own
    # depths come first. The quantiles keep one mistyped depth from opening the ocean.
    deepest = table["depth_m"].fillna(charted).quantile(0.998, "lower")
    return DEPTH_MARGIN * float(max(deepest, charted.quantile(0.9)))


def place_hauls(table: pd.DataFrame, sea: Mask, name: str) -> pd.DataFrame:
    """The hauls that are in or next to a cell of the map."""
    placed = list_catches(table, sea).cell >= 0
    where = "inland, or in water that is too deep or cut off"
    if not placed.any():
        raise InputError(f"{name}: every haul is {where}; check the positions and the grid")
    if not placed.all():
        report(f"{name}: {(~placed).sum():,} of {len(table):,} hauls are left out, as {where}")
    return table[placed]


def list_catches(table: pd.DataFrame, sea: Mask) -> Catches:
    """The hauls as arrays, with their cells numbered along `sea`."""
    x, y, year, kg, effort = (table[c].to_numpy() for c in ("x", "y", "year", "kg", "effort"))
    return Catches(find_cells(sea, x, y), year, kg, effort)


def check_caught(catches: Catches, fewest: int, name: str, species: str | int) -> None:
    """Refuse hauls with too few catches to show where a species is."""
    if (caught := int((catches.catch > 0).sum())) < fewest:
        raise InputError(
            f"{name}: {species} was caught in {caught or 'none'} of the {len(catches.catch):,} "
            f"hauls in these years and on this grid, and this needs {fewest} or more"
        )
