"""Finding the tables of effort in what a user gives."""

import re
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from mixfish.common.errors import InputError, listed, report
from mixfish.files.bundles import read_texts
from mixfish.files.columns import FrameTable, Table
from mixfish.files.polygons import read_polygons
from mixfish.files.tables import LIMIT_MB, TITLE_LINES, Source, parse_table
from mixfish.observations.effort_places import PLACE_HEADINGS
from mixfish.observations.records import squeeze_heading

LAYER_SUFFIXES = (".shp", ".gpkg")
PLACES = {
    squeeze_heading(heading)
    for field in ("lon", "lat", "c_square", "rectangle", "cell_ll_lon", "lon_bin")
    for heading in (field, *PLACE_HEADINGS[field])
}


def open_tables(sources: Sequence[Source], frame_name: str) -> Iterator[Table]:
    """Every table with positions in some files and DataFrames."""
    size = 0
    for number, source in enumerate(sources, start=1):
        if isinstance(source, pd.DataFrame):
            name = frame_name if len(sources) == 1 else f"{frame_name} {number}"
            yield _check_places(FrameTable(name, source))
        elif not isinstance(source, str | PathLike):
            raise InputError(
                f"{frame_name} should be a file or a DataFrame, not a {type(source).__name__}"
            )
        elif (path := Path(source)).suffix.lower() in LAYER_SUFFIXES:
            fields = read_polygons(path, None).fields
            yield _check_places(FrameTable(str(path), pd.DataFrame(fields)))
        else:
            texts = read_texts(path)
            if (size := size + sum(map(len, texts.values()))) > LIMIT_MB * 1e6:
                raise InputError(
                    f"{path}: takes the files past the limit of {LIMIT_MB} MB in all; "
                    "read a few at a time, and join the results with pandas.concat"
                )
            yield from _parse_texts(texts)


def _parse_texts(texts: dict[str, str]) -> Iterator[Table]:
    headings = {name: _find_place_headings(text) for name, text in texts.items()}
    others = [name for name, found in headings.items() if not found]
    if len(others) == len(texts):
        raise _explain_no_places(others[0], texts[others[0]].strip().partition("\n")[0])
    if others:
        report(f"{listed(others)}: not read, as there are no positions in it")
    for name, found in headings.items():
        if found:
            yield parse_table(texts[name], name, found)


def _find_place_headings(text: str) -> list[str]:
    """Those of the header, as the file spells them. A title may have such a word too."""
    lines = [line for line in text[:100_000].split("\n") if line.strip(' ,;\t|"')][:TITLE_LINES]
    for separators in (r"[,;\t|]", r" +"):
        rows = [[cell.strip(' "') for cell in re.split(separators, line)] for line in lines]
        if found := [row for row in rows if PLACES & set(map(squeeze_heading, row))]:
            return [cell for cell in found[-1] if squeeze_heading(cell) in PLACES]
    return []


def _check_places(table: Table) -> Table:
    if not PLACES & set(map(squeeze_heading, table.columns)):
        raise _explain_no_places(str(table.path), ", ".join(table.columns))
    return table


def _explain_no_places(name: str, header: str) -> InputError:
    if "apparentfishinghours" in squeeze_heading(header):
        return InputError(
            f"{name}: is a Global Fishing Watch report without positions. "
            "Download the gridded activity, which has the columns Lat and Lon"
        )
    return InputError(
        f"{name}: needs the columns lon and lat, or a column named rectangle or c_square. "
        f"It starts with {header[:200]!r}"
    )
