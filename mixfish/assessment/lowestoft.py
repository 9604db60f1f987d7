"""Lowestoft files, in which ICES working groups keep a stock's data by year and age."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError
from mixfish.files.tables import MISSING
from mixfish.files.text import read_text

LIMIT_MB = 5
YEARS = range(1800, 2200)


class Line(NamedTuple):
    """A line that is not blank. `numbers` is None for text."""

    number: int
    text: str
    numbers: list[float] | None


def _lines(path: Path) -> list[Line]:
    text = read_text(path, LIMIT_MB)
    # Commas part the columns only where nothing else does, as in a sheet saved as CSV.
    body = text.strip().split("\n")[1:]
    is_csv = any(re.fullmatch(r'"?\d{4}"?, *"?\d{4}"?[, ]*', line.strip()) for line in body)
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        cells = re.sub(r"#.*", "", line).replace('"', "").replace(",", ";" if is_csv else ".")
        if words := re.split(r" *[;\t][ ]*| +", cells.strip(" \t;")):
            words = words if ";" in cells else list(filter(None, words))
        if any(words):
            lines.append(Line(number, line.strip(' \t;,"'), _numbers(words)))
    return lines


def _numbers(words: list[str]) -> list[float] | None:
    try:
        return [np.nan if w.casefold() in MISSING else float(w.removesuffix("+")) for w in words]
    except ValueError:
        return None


def _span(path: Path, lines: list[Line], at: int, what: str, allowed: range) -> range:
    if at >= len(lines):
        raise InputError(f"{path}: ends before its {what}; is it cut off?")
    if not _is_span(lines[at], allowed):
        raise InputError(
            f"{path}, line {lines[at].number}: should give the first and last of the {what}, "
            f"not {lines[at].text[:60]!r}"
        )
    first, last = lines[at].numbers or [0, 0]
    return range(int(first), int(last) + 1)


def _is_span(line: Line, allowed: range) -> bool:
    numbers = line.numbers or []
    return len(numbers) == 2 and all(n in allowed for n in numbers) and numbers[0] <= numbers[1]


def _rows(path: Path, lines: list[Line], count: int, width: int, needs: str) -> np.ndarray:
    """Numbers past the width belong to ages that the header leaves out. Negatives are gaps."""
    for line in lines[:count]:
        if line.numbers is None or len(line.numbers) < width or np.isinf(line.numbers).any():
            raise InputError(
                f"{path}, line {line.number}: should be {width} numbers, for {needs}, "
                f"not {line.text[:60]!r}"
            )
    if len(lines) != count:
        hint = "is it cut off?" if len(lines) < count else "check the years in its header"
        raise InputError(f"{path}: has {len(lines)} rows where its header says {count}; {hint}")
    values = np.array([(line.numbers or [])[:width] for line in lines])
    return np.where(values < 0, np.nan, values)


def read_by_age(path: Path) -> pd.DataFrame:
    """A table by year and age, under the usual five lines, or under a title, years and ages."""
    lines = _lines(path)
    at = next((i for i, line in enumerate(lines[:10]) if _is_span(line, YEARS)), None)
    if at is None:
        raise InputError(f"{path}: is not a Lowestoft file: no line gives its first and last year")
    years = _span(path, lines, at, "years", YEARS)
    ages = _span(path, lines, at + 1, "ages", range(200))
    rows, layout = lines[at + 2 :], 1.0
    if len(rows) > 1 and rows[0].numbers in ([1], [2], [3], [5]):
        layout, rows = (rows[0].numbers or [1])[0], rows[1:]
    count = len(years) if layout in (1, 5) else 1  # 2 is one row for all years, 3 one number
    width = len(ages) if layout in (1, 2) else 1
    values = _rows(path, rows, count, width, f"ages {ages[0]}-{ages[-1]}")
    return pd.DataFrame(np.broadcast_to(values, (len(years), len(ages))), years, ages)


def read_surveys(path: Path) -> Iterator[tuple[str, float, pd.DataFrame]]:
    """Each survey's name, mid-point in the year, and numbers per unit of effort."""
    lines = _lines(path)
    starts = [
        at
        for at in range(1, len(lines))
        if lines[at - 1].numbers is None and _is_span(lines[at], YEARS)
    ]
    if not starts:
        raise InputError(f"{path}: has no survey: a name, then a line with its first and last year")
    for at, end in zip(starts, [*(start - 1 for start in starts[1:]), len(lines)], strict=True):
        years = _span(path, lines, at, "years", YEARS)
        ages = _span(path, lines, at + 2, "ages", range(200))
        season = (lines[at + 1].numbers or [])[2:]
        if len(season) != 2 or not 0 <= season[0] <= season[1] <= 1:
            raise InputError(
                f"{path}, line {lines[at + 1].number}: should be 1 1 and the survey's start and "
                f"end as shares of the year, not {lines[at + 1].text[:60]!r}"
            )
        needs = f"effort and ages {ages[0]}-{ages[-1]}"
        rows = _rows(path, lines[at + 3 : end], len(years), len(ages) + 1, needs)
        values = rows[:, 1:] / np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
        name = " ".join(lines[at - 1].text.partition(":")[0].split())[:80].strip()
        yield name, sum(season) / 2, pd.DataFrame(values, years, ages)


def by_age_text(title: str, table: pd.DataFrame) -> str:
    """What `read_by_age` reads back exactly."""
    years, ages = (f"{axis[0]} {axis[-1]}" for axis in table.axes)
    return f"{title}\n1 2\n{years}\n{ages}\n1\n{_body(table)}"


def surveys_text(surveys: Mapping[str, tuple[float, pd.DataFrame]]) -> str:
    """What `read_surveys` reads back exactly."""
    parts = [f"surveys\n{100 + len(surveys)}\n"]
    for name, (timing, table) in surveys.items():
        years, ages = (f"{axis[0]} {axis[-1]}" for axis in table.axes)
        rows = _body(table.assign(effort=1)[["effort", *table.columns]])
        parts.append(f"{name}: numbers at age\n{years}\n1 1 {timing} {timing}\n{ages}\n{rows}")
    return "".join(parts)


def _body(table: pd.DataFrame) -> str:
    return str(table.to_csv(sep=" ", na_rep="NA", header=False, index=False, lineterminator="\n"))
