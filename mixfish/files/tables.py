"""The one reader of CSV tables."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mixfish.common.errors import InputError, suggest
from mixfish.files.text import read_text
from populations.base import Floats

Source: TypeAlias = pd.DataFrame | str | PathLike[str]

LIMIT_MB = 300
SEPARATORS = ",;\t| "
TITLE_LINES = 50
MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
NUMBER = re.compile(r"\s*[+-]?[\d.,]+([eE][+-]?\d+)?\s*")
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip().casefold())


class Table:
    """Cells of text under a header. Columns are found whatever their letter case."""

    def __init__(self, path: Path | str, separator: str, rows: list[tuple[int, list[str]]]) -> None:
        self.path, self._separator = path, separator
        self.columns = [name.strip() for name in rows[0][1]]
        while not self.columns[-1]:
            self.columns.pop()
        self.lines = [line for line, _ in rows[1:]]
        self._rows = [cells for _, cells in rows[1:]]
        width = len(self.columns)
        for line, cells in rows[1:]:
            if len(cells) < width or "".join(cells[width:]).strip():
                hint = (
                    "decimal commas need ; between columns"
                    if len(cells) > width
                    else "is it cut off?"
                )
                raise InputError(
                    f"{path}, line {line}: has {len(cells)} values under {width} headings; {hint}"
                )

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: str) -> bool:
        return _key(column) in map(_key, self.columns)

    def text(self, column: str) -> list[str]:
        """A column's cells, trimmed."""
        found = [i for i, name in enumerate(self.columns) if name == column] or [
            i for i, name in enumerate(self.columns) if _key(name) == _key(column)
        ]
        if not found:
            raise InputError(
                f"{self.path}: has no column {column!r}; {suggest(column, self.columns)}"
            )
        if len(found) > 1:
            raise InputError(f"{self.path}: has {len(found)} columns named {column!r}; keep one")
        return [cells[found[0]].strip() for cells in self._rows]

    def numbers(self, column: str, *, lowest: float = -np.inf, gaps: bool = False) -> Floats:
        """A column of finite numbers. With `gaps`, empty cells and NA are NaN."""
        cells = self.text(column)
        if self._has_decimal_commas:
            cells = [self._with_point(column, row, cell) for row, cell in enumerate(cells)]
        try:
            values = np.array(cells, dtype=np.float64)
        except ValueError:
            values = np.array([self._number(column, row, cell) for row, cell in enumerate(cells)])
        if (bad := np.isinf(values) if gaps else ~np.isfinite(values)).any():
            raise self.error(column, int(bad.argmax()), "should be a finite number")
        if (values < lowest).any():
            raise self.error(
                column, int((values < lowest).argmax()), f"should be {lowest:g} or more"
            )
        return values

    def integers(self, column: str) -> NDArray[np.int64]:
        """A column of whole numbers."""
        values = self.numbers(column)
        if (broken := (values != np.rint(values)) | (abs(values) > 2**53)).any():
            raise self.error(column, int(broken.argmax()), "should be a whole number")
        return values.astype(np.int64)

    def positions(self, column: str, known: Sequence[str]) -> list[int]:
        """Where each of a column's names stands among the known ones, whatever its letter case."""
        index = {_key(name): i for i, name in enumerate(known)} | {
            n: i for i, n in enumerate(known)
        }
        found = [index.get(name, index.get(_key(name), -1)) for name in self.text(column)]
        if -1 in found:
            row = found.index(-1)
            raise self.error(column, row, f"is unknown; {suggest(self.text(column)[row], known)}")
        return found

    def refuse_others(self, known: Sequence[str]) -> None:
        """An unknown column is most likely a misspelt one."""
        for name in self.columns:
            if name and _key(name) not in map(_key, known):
                raise InputError(f"{self.path}: unknown column {name!r}; {suggest(name, known)}")

    def refuse_repeats(self, *columns: str) -> None:
        """No two rows may agree in all of these columns."""
        first: dict[tuple[str, ...], int] = {}
        for row, cells in enumerate(zip(*map(self.text, columns), strict=True)):
            if (earlier := first.setdefault(tuple(map(_key, cells)), row)) != row:
                raise self.error(columns[-1], row, f"repeats line {self.lines[earlier]}; keep one")

    def error(self, column: str, row: int, problem: str) -> InputError:
        """An error that points at one cell."""
        cell = self.text(column)[row]
        return InputError(f"{self.path}, line {self.lines[row]}: {column} = {cell!r} {problem}")

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """Between semicolons any comma is decimal. Elsewhere 1,234 alone proves nothing."""
        return any(
            DECIMAL_COMMA.fullmatch(cell.strip())
            and (self._separator == ";" or not MAYBE_THOUSANDS.fullmatch(cell.strip()))
            for cells in self._rows
            for cell in cells
            if "," in cell
        )

    def _with_point(self, column: str, row: int, cell: str) -> str:
        if "." in cell and ("," in cell or MAYBE_THOUSANDS.fullmatch(cell)):
            raise self.error(
                column, row, "has a point, in a file with decimal commas; drop thousands separators"
            )
        return cell.replace(",", ".")

    def _number(self, column: str, row: int, cell: str) -> float:
        try:
            return np.nan if cell.casefold() in MISSING else float(cell.replace("\u2212", "-"))
        except ValueError:
            problem = "should be a plain number, with no unit or thousands separator"
            raise self.error(column, row, problem) from None


def read_table(path: Path, expected: Sequence[str]) -> Table:
    """Read a table whose header has the `expected` columns, below any title lines."""
    return _parse(read_text(path, LIMIT_MB), path, expected)


def as_table(source: Source, name: str, expected: Sequence[str]) -> Table:
    """A file, or a DataFrame that goes by `name` in messages and passes the same checks."""
    if isinstance(source, str | PathLike):
        return read_table(Path(source), expected)
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"{name} should be a DataFrame or a CSV file, with {', '.join(expected)}")
    return _parse(source.to_csv(index=any(source.index.names)), name, expected)


def _parse(text: str, path: Path | str, expected: Sequence[str]) -> Table:
    wanted = set(map(_key, expected))
    try:
        candidates = [
            (len(wanted & set(map(_key, cells))), len(cells) > 1, -line, separator, cells)
            for separator in SEPARATORS
            for line, cells in itertools.islice(_rows(text[:100_000], separator), TITLE_LINES)
        ]
        if not candidates:
            raise InputError(f"{path}: the file is empty")
        _, _, minus_line, separator, header = max(candidates, key=lambda found: found[:3])
        if missing := [name for name in expected if _key(name) not in map(_key, header)]:
            raise InputError(
                f"{path}: lacks the column(s) {', '.join(missing)}. "
                f"It needs {', '.join(expected)}, "
                f"and line {-minus_line} has {', '.join(header)[:200]}"
            )
        rows = [row for row in _rows(text, separator) if row[0] >= -minus_line]
    except csv.Error as error:
        raise InputError(
            f"{path}: cannot be read as CSV ({error}); is a quote left open?"
        ) from None
    return Table(path, separator, rows)


def read_by_position(path: Path, first_number: int) -> Table:
    """A table whose headings are not to be trusted. Its columns are named "column 1" and so on.

    The data start at the first row with a number in the column `first_number`.
    """
    text = read_text(path, LIMIT_MB)
    found = []
    for separator in "\t;|,":
        try:
            rows = list(_rows(text, separator))
        except csv.Error:
            continue
        numeric = [
            bool(NUMBER.fullmatch("".join(c[first_number - 1 : first_number]))) for _, c in rows
        ]
        if any(numeric) and len(rows[start := numeric.index(True)][1]) > 1:
            found.append((sum(numeric), separator, rows[max(start - 1, 0) :], start > 0))
    if not found:
        raise InputError(f"{path}: should be a table with numbers in column {first_number}")
    _, separator, rows, has_header = max(found, key=lambda each: each[0])
    width = min(len(cells) for _, cells in rows[has_header:])
    names = [f"column {number + 1}" for number in range(max(width, len(rows[0][1]) * has_header))]
    data = [(line, cells[: len(names)]) for line, cells in rows[has_header:]]
    return Table(path, separator, [(0, names), *data])


def read_matrix(path: Path) -> tuple[Floats, Floats, Floats] | None:
    """The x across the top, the y down the side and the values; None if the top is not numbers."""
    text = read_text(path, LIMIT_MB)
    last = text.strip().rpartition("\n")[2]
    separator = next((each for each in "\t;|," if each in last), " ")
    rows = list(_rows(text, separator))
    rows = list(itertools.dropwhile(lambda row: len(row[1]) != len(rows[-1][1]), rows))
    if len(rows) < 2 or not re.match(r"[+-]?[\d.,]+$", "".join(rows[0][1][1:2]).strip()):
        return None
    names = [f"column {number + 1}" for number in range(len(rows[0][1]))]
    top = rows[0][0], ["", *rows[0][1][1:]]
    table = Table(path, separator, [(0, names), top, *rows[1:]])
    values = np.column_stack([table.numbers(name, gaps=True) for name in names])
    return values[0, 1:], values[1:, 0], values[1:, 1:]


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, with their line numbers."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, cells) for cells in reader if "".join(cells).strip())
