"""Assessments from tables: by year, as ICES Stock Assessment Graphs (SAG) are, or by age too."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError, listed, report
from mixfish.files.numerals import Decimal
from mixfish.files.tables import Source, as_table
from mixfish.observations.assessment_columns import (
    AT_AGE,
    BY_YEAR,
    FISH,
    RELATIVE,
    find_columns,
    simplify,
)
from mixfish.observations.assessment_rows import AssessmentRows
from mixfish.observations.assessment_series import (
    MOST_YEARS,
    OLDEST_AGE,
    StockSeries,
    format_years,
    summarise_ages,
)

LAST_YEAR, HIGHEST_RATE, HEAVIEST_KG = 9999, 20, 2000
HIGHEST_AT_AGE = {
    "numbers": np.inf,
    "weight": HEAVIEST_KG,
    "catch_numbers": np.inf,
    "catch_weight": HEAVIEST_KG,
    "natural_mortality": HIGHEST_RATE,
    "fishing_mortality": HIGHEST_RATE,
    "maturity": 1,
}
UNIT_COLUMNS = {
    "stock_size": "size_unit",
    "recruits": "recruits_unit",
    **dict.fromkeys(["catch", "landings", "discards"], "catch_unit"),
}


def read_series(
    source: Source, stock: str | None, key: int | None, units: Mapping[str, str], decimal: Decimal
) -> StockSeries:
    """Read one assessment from a file or a DataFrame."""
    table = as_table(source, "the assessment", ["year"])
    table.allow_decimal(decimal)
    by_age = "age" in find_columns(table, {"age": AT_AGE["age"]}, {})
    quantities = AT_AGE if by_age else BY_YEAR
    rows = AssessmentRows(table, quantities, find_columns(table, quantities, units))
    rows.choose(stock, key)
    unnamed = table.path.stem if isinstance(table.path, Path) else "stock"
    name = rows.label("stock") or stock or unnamed
    series = _read_ages(rows, name) if by_age else _read_years(rows, name)
    if "size_description" not in rows.columns:  # SAG has over 100 others, and the summary says so
        table.report_unused([column.heading for column in rows.columns.values()])
    return series


def _index_rows(rows: AssessmentRows, name: str, axes: Mapping[str, int]) -> pd.MultiIndex:
    """The rows' years, and perhaps ages. Each must come once, with none left out."""
    index = pd.MultiIndex.from_arrays([rows.integers(*axis) for axis in axes.items()], names=axes)

    def describe(entry: tuple[int, ...]) -> str:
        return " and ".join(f"{axis} {value}" for axis, value in zip(axes, entry, strict=True))

    if index.has_duplicates:
        place = int(index.duplicated().argmax())
        raise rows.error("year", place, f"gives {describe(index[place])} again; keep one row")
    spans = [range(level.min(), level.max() + 1) for level in index.levels]
    if not 2 <= len(spans[0]) <= MOST_YEARS:
        raise InputError(
            f"{rows.table.path}: {name} has the years {format_years(spans[0])}, "
            f"and should have 2 to {MOST_YEARS} years"
        )
    if len(missing := pd.MultiIndex.from_product(spans).difference(index)):
        raise InputError(
            f"{rows.table.path}: {name} has no row for {listed(map(describe, missing), 3)}; "
            f"give a row for each {' and '.join(axes)}"
        )
    return index


def _read_ages(rows: AssessmentRows, name: str) -> StockSeries:
    if "weight" not in rows or not ("numbers" in rows or "catch_numbers" in rows):
        raise InputError(
            f"{rows.table.path}: a table at age needs columns such as numbers_thousands and "
            f"weight_kg, and has {listed(rows.table.columns, 20)}"
        )
    index = _index_rows(rows, name, {"year": LAST_YEAR, "age": OLDEST_AGE})
    tables = {}
    for quantity, highest in HIGHEST_AT_AGE.items():
        if quantity in rows:
            complete = quantity in ("numbers", "natural_mortality")
            values = pd.Series(rows.numbers(quantity, highest, gaps=not complete), index)
            tables[quantity] = values.sort_index().unstack("age")
    return summarise_ages(name, tables)


def _read_years(rows: AssessmentRows, name: str) -> StockSeries:
    notes = [f"Stock size is {_choose_stock_size(rows, name)}."]
    for quantity, unit_column in UNIT_COLUMNS.items():
        if (column := rows.columns.get(quantity)) and not column.unit:
            rows.columns[quantity] = column._replace(unit=rows.label(unit_column))
    if "recruits_unit" in rows.columns and "recruits" in rows and not rows.columns["recruits"].unit:
        report(f"{name}: the recruits have no unit, and are taken as thousands, as is usual in SAG")
        rows.columns["recruits"] = rows.columns["recruits"]._replace(unit="thousands")

    index = _index_rows(rows, name, {"year": LAST_YEAR}).get_level_values("year")
    yearly = pd.DataFrame({"stock_size": rows.numbers("stock_size"), "fbar": np.nan}, index)
    pressure = rows.label("fbar_description")
    if RELATIVE.search(pressure) or re.search("harvest|^hr", pressure, re.IGNORECASE):
        notes.append(f"Fishing pressure is {pressure}, which is not an F, and is left out.")
    else:
        yearly["fbar"] = rows.numbers("fbar", HIGHEST_RATE)
    yearly["recruits"] = rows.numbers("recruits")
    yearly["catch"] = _read_catch(rows, name, index)

    if ages := rows.label("fbar_ages"):
        notes.append(f"Fbar is of ages {ages}.")
    if key := rows.label("key"):
        about = f"{rows.label('assessment_year')} {rows.label('purpose')}".strip()
        notes.append(f"Assessment key {key}" + (f" ({about})." if about else "."))
    if "size_description" in rows.columns:
        notes.append("SAG's intervals, reference points and other series are not used.")
    return StockSeries(name, yearly.sort_index(), _read_first_age(rows), notes=tuple(notes))


def _choose_stock_size(rows: AssessmentRows, name: str) -> str:
    """Pick the column of stock size, refuse one that is not a mass, and say what it is."""
    description, unit = rows.label("size_description"), rows.label("size_unit")
    if "stock_size" not in rows.columns and "total_biomass" in rows.columns:
        rows.columns["stock_size"], description = rows.columns["total_biomass"], "total biomass"
    rows.columns.pop("total_biomass", None)
    if "stock_size" not in rows.columns:
        description = next(filter(RELATIVE.search, rows.table.columns), "")

    where = f"{rows.table.path}: the stock size of {name}"
    if RELATIVE.search(stated := f"{description} {unit}".strip()):
        raise InputError(
            f"{where} is {stated!r}, which is relative. A population needs a biomass in tonnes or "
            "kg. Use an assessment that has one, or build mf.Population from your own estimate"
        )
    if simplify(unit) in FISH:
        raise InputError(f"{where} is {stated!r}, a number of fish, and should be a biomass")
    if "stock_size" not in rows:
        raise InputError(
            f"{where} is missing. A yearly table needs a column such as ssb_t, and a table at age "
            f"needs one named age. This has {listed(rows.table.columns, 20)}"
        )
    if "female" in description.casefold():
        report(f"{name}: the stock size is {description}, so the males are missing from it")
    return description or "SSB"


def _read_catch(rows: AssessmentRows, name: str, years: pd.Index) -> pd.Series:
    catch, landings, discards = (
        pd.Series(rows.numbers(part), years) for part in ("catch", "landings", "discards")
    )
    if (landed_only := catch.isna() & discards.isna() & landings.notna()).any():
        report(
            f"{name}: has no catch or discards in {format_years(years[landed_only])}, "
            "so the landings stand for the catch"
        )
    return catch.fillna(landings + discards.fillna(0.0))


def _read_first_age(rows: AssessmentRows) -> int | None:
    if not rows.label("first_age"):
        return None
    ages = rows.numbers("first_age", OLDEST_AGE)
    place = int(np.nanargmax(ages))
    if ages[place] % 1:
        raise rows.error("first_age", place, "should be a whole number of years")
    return int(ages[place])
