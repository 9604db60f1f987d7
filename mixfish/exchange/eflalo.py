"""Reading EFLALO2 logbooks."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError, listed, position, report
from mixfish.files.columns import Table, key_of
from mixfish.files.numerals import Decimal
from mixfish.files.tables import read_table
from mixfish.scenarios.scenario import Scenario
from mixfish.sea.ices import CODE
from populations.base import Floats


def species_codes(scenario: Scenario, given: Mapping[str, str] | None) -> dict[str, str]:
    """Each population's code: the given one, or else its name in capitals."""
    for name in given or {}:
        position("population", name, scenario.population_names)
    codes = {
        name: re.sub(r"\W", "", (given or {}).get(name, name)).upper()
        for name in scenario.population_names
    }
    if len(set(codes.values()) - {""}) < len(codes):
        raise InputError(
            f"each population needs a code of its own, such as COD; these have {codes}"
        )
    return codes


def read_eflalo(path: str | PathLike[str], *, decimal: Decimal = None) -> pd.DataFrame:
    """Read an EFLALO2 logbook.

    Args:
        path: The file, as CSV or .xlsx.
        decimal: Its decimal mark, "." or ",", if the file leaves that open.

    Returns:
        A row for each record. Weights [kg] and values are numbers, with 0 for gaps, and the rest is
        text. It adds `date`, and `lon` and `lat`: the middle of the haul, or NaN without a
        position. Records with neither a position nor a rectangle are left out, with a warning.

    Example:
        >>> grid = mf.geo.grid((-7, -3, 50, 52), cell_km=20)
        >>> small = {"fleets.*.port": (0, 0), "populations.cod.spawning": None}
        >>> scenario = mf.preset("demo").replace(small, grid=grid, years=1)
        >>> mf.export(mf.run(scenario), "logbook.csv", format="eflalo")
        >>> len(mf.read_eflalo("logbook.csv"))
        12480
    """
    table = read_table(Path(path), ["LE_CDAT"])
    table.allow_decimal(decimal)
    columns = {}
    for name in filter(None, table.columns):
        numeric = key_of(name).upper().startswith(("LE_KG_", "LE_EURO_"))
        values = (
            np.nan_to_num(table.numbers(name, lowest=0, gaps=True))
            if numeric
            else _text(table, name)
        )
        columns[
            (key_of(name) if key_of(name).startswith("le_") else name)
            .upper()
            .replace("LE_MET_LEVEL6", "LE_MET")
        ] = values
    lon, lat = _positions(table)
    if "LE_RECT" not in table and np.isnan(lon).all():
        raise InputError(f"{path}: needs LE_RECT, or positions in LE_SLON and LE_SLAT")
    extra = {"LE_RECT": _rectangles(table), "date": _dates(table), "lon": lon, "lat": lat}
    records = pd.DataFrame(columns | extra)
    if (nowhere := np.isnan(lon) & (records["LE_RECT"] == "").to_numpy()).any():
        lines = listed(np.array(table.lines)[nowhere], 3)
        report(
            f"{path}: {nowhere.sum():,} of {len(table):,} records are left out, as they have no "
            f"position and no known rectangle (line {lines})"
        )
    return records[~nowhere].reset_index(drop=True)


def _text(table: Table, name: str) -> pd.Series:
    return pd.Series(table.text(name) if name in table else [""] * len(table), dtype=str)


def _dates(table: Table) -> pd.Series:
    text = (
        _text(table, "LE_CDAT")
        .str.split(r"[ T]", regex=True)
        .str[0]
        .str.replace(r"[.-]", "/", regex=True)
    )
    dates = pd.to_datetime(text, format="%d/%m/%Y", errors="coerce")
    dates = dates.fillna(pd.to_datetime(text, format="%Y/%m/%d", errors="coerce"))
    if dates.isna().any():
        raise table.error("LE_CDAT", int(dates.isna().argmax()), "should be a date as DD/MM/YYYY")
    return dates


def _rectangles(table: Table) -> pd.Series:
    codes = _text(table, "LE_RECT").str.upper()
    known = codes.str.fullmatch(CODE.pattern)
    if (wrong := ~known & codes.str.fullmatch(r"\d{2,}0{2,}(\.0+)?|\d[.,]\d+E\+\d+")).any():
        problem = "should be a rectangle such as 37E5; has a spreadsheet made it a number?"
        raise table.error("LE_RECT", int(wrong.argmax()), problem)
    return codes.where(known, "")


def _positions(table: Table) -> tuple[Floats, Floats]:
    def read(name: str, most: int) -> Floats:
        values = table.numbers(name, gaps=True) if name in table else np.full(len(table), np.nan)
        if (np.abs(values) > most).any():
            raise table.error(
                name, int((np.abs(values) > most).argmax()), "should be in decimal degrees"
            )
        return values

    start, end = (np.array([read(f"LE_{e}LON", 360), read(f"LE_{e}LAT", 90)]) for e in "SE")
    for place in (start, end):
        place[:, (place == 0).all(axis=0)] = np.nan  # what a logger writes when it has no fix
    start = np.where(np.isnan(start).any(axis=0), end, start)
    lon, lat = start + np.nan_to_num((end - start + 180) % 360 - 180) / 2
    return np.where(np.isnan(lat), np.nan, lon), lat
