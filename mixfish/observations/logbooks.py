"""The dates, places and effort of EFLALO2 logbook records."""

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError
from mixfish.files.columns import Table
from mixfish.files.numerals import MISSING
from mixfish.sea.ices import CODE
from populations.base import Floats

# What 31E3, 31E1 and 31E0 become. 99 is left alone, as it is a usual code for "not known".
MADE_A_NUMBER = r"(\d{2,}0{2,}|[1-9]\d0|[1-8]\d)([.,]0+)?|\d[.,]\d+E\+\d+"


def read_labels(table: Table, name: str) -> pd.Series:
    """A column of text, which is blank if the table lacks it."""
    return pd.Series(table.text(name) if name in table else [""] * len(table), dtype=str)


def read_dates(table: Table) -> pd.Series:
    """The day of each catch."""
    text = (
        read_labels(table, "LE_CDAT")
        .str.split(r"[ T]", regex=True)
        .str[0]
        .str.replace(r"[.-]", "/", regex=True)
    )
    dates = pd.to_datetime(text, format="%d/%m/%Y", errors="coerce")
    dates = dates.fillna(pd.to_datetime(text, format="%Y/%m/%d", errors="coerce"))
    if dates.isna().any():
        raise table.error("LE_CDAT", int(dates.isna().argmax()), "should be a date as DD/MM/YYYY")
    return dates


def read_rectangles(table: Table, column: str) -> pd.Series:
    """A column of ICES rectangles, with "" for those that are not known."""
    codes = read_labels(table, column).str.upper()
    known = codes.str.fullmatch(CODE.pattern)
    if (wrong := ~known & codes.str.fullmatch(MADE_A_NUMBER)).any():
        problem = "should be a rectangle such as 37E5; has a spreadsheet made it a number?"
        raise table.error(column, int(wrong.argmax()), problem)
    return codes.where(known, "")


def read_positions(table: Table) -> tuple[Floats, Floats]:
    """The longitude and latitude of the middle of each haul, or NaN."""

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


def measure_hours(table: Table) -> Floats:
    """The duration of each haul, or NaN without two different times."""

    def read(name: str) -> Floats:
        text = read_labels(table, name)
        parts = text.str.extract(r"^([01]?\d|2[0-4]):([0-5]\d)(?::[0-5]\d)?$").astype(float)
        if (wrong := parts[0].isna() & ~text.str.casefold().isin(MISSING)).any():
            raise table.error(name, int(wrong.argmax()), "should be a time as HH:MM")
        return np.asarray(parts[0] + parts[1] / 60)

    hours = read("LE_ETIME") - read("LE_STIME")
    return np.where(hours == 0, np.nan, hours + 24 * (hours < 0))  # a haul may pass midnight


def share_days(table: Table) -> Floats:
    """Each record's part of a fishing day: a vessel's records of one date share it equally."""
    vessels = read_labels(table, "VE_REF")
    if vessels.str.casefold().isin(MISSING).any():
        raise InputError(f"{table.path}: fishing days need the vessel of every record, in VE_REF")
    return np.asarray(1 / vessels.groupby([vessels, read_dates(table)]).transform("size"), float)
