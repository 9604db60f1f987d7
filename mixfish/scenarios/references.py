"""The parts of a TOML file that point at other files, or at places on Earth."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mixfish.common.errors import InputError, suggest
from mixfish.files.arrays import read_array
from mixfish.files.yearly import read_by_year
from mixfish.sea.grid import Grid

# The settings that may change by year, as the ends of their paths.
BY_YEAR = re.compile(
    r"(^|\.)((prices|catchability|discard_rate|obligation_by_fleet)\..+"
    r"|(?<!grounds\.)effort|vessels|fuel_cost|natural_mortality|given|numbers|total|target_f|landing_obligation)$"
)


def resolved(data: dict[str, Any], path: Path) -> dict[str, Any]:
    """The data with arrays and cells in place of every {file = ...} and {lon = ..., lat = ...}.

    Where the grid is given by its bounds alone, files are georeferenced. Else they hold arrays
    of the grid's own shape. A setting by year takes a column of a table.
    """
    holder = data["scenario"] if isinstance(data.get("scenario"), dict) else data
    table, grid = holder.get("grid"), None
    if isinstance(table, dict) and "bounds" in table and "width" not in table:
        from mixfish.sea import fields

        if "bathymetry" in table:
            table["bathymetry"] = path.parent / str(table["bathymetry"])
        grid = holder["grid"] = _call(fields.grid, (), table, path)
    return {key: _resolve(value, key, grid, path) for key, value in data.items()}


def _resolve(value: Any, trail: str, grid: Grid | None, path: Path) -> Any:
    if isinstance(value, list):
        return [_resolve(item, trail, grid, path) for item in value]
    if not isinstance(value, dict):
        return value
    key = trail.rpartition(".")[2]
    if isinstance(value.get("file"), str) and BY_YEAR.search(trail):
        return _call(read_by_year, (path.parent / value.pop("file"),), value, path)
    if grid and key == "climate" and isinstance(value.get("file"), list):
        return _on_earth(key, grid, [path.parent / str(f) for f in value.pop("file")], value, path)
    if isinstance(value.get("file"), str):
        file = path.parent / value.pop("file")
        return (
            _on_earth(key, grid, file, value, path)
            if grid
            else _call(read_array, (file,), value, path)
        )
    if key in ("port", "position", "cell", "stations") and "lon" in value:
        if grid is None:
            raise InputError(
                f"{path}: {key} has a longitude, which needs a grid given by its bounds"
            )
        from mixfish.sea import shapes

        return _call(shapes.port, (grid,), value, path)
    return {name: _resolve(item, f"{trail}.{name}", grid, path) for name, item in value.items()}


def _on_earth(key: str, grid: Grid, file: Any, options: dict[str, Any], path: Path) -> Any:
    from mixfish.sea import fields, shapes

    if key == "climate":
        return _call(fields.temperature, (grid, file), options, path)
    return _call(shapes.area if key == "cells" else fields.raster, (grid, file), options, path)


def _call(
    function: Callable[..., Any], first: tuple[Any, ...], options: dict[str, Any], path: Path
) -> Any:
    known = list(inspect.signature(function).parameters)[len(first) :]
    for key in options.keys() - set(known):
        raise InputError(
            f"{path}: unknown key {key} for a {function.__name__}; {suggest(key, known)}"
        )
    try:
        return function(*first, **options)
    except TypeError as error:
        raise InputError(f"{path}: {options} is no valid {function.__name__}: {error}") from None
