"""Finding the tables of hauls in what a user gives."""

import itertools
import re
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from mixfish.common.errors import InputError, listed, report
from mixfish.files.bundles import read_texts
from mixfish.files.columns import Table
from mixfish.files.tables import LIMIT_MB, TITLE_LINES, Source, parse_table, write_csv_text
from mixfish.observations.haul_tables import LATITUDES, LONGITUDES
from mixfish.observations.records import squeeze_heading

RECORD_HEADER = re.compile(r"(?im)^[^\n]{0,12}?\bRecord[ _]?(?:Type|Header)\b[^\n]*")
# A header has one of these sets of columns, each under any of its names.
HEADERS = (
    [("haulno", "haulnumber"), ("quarter",), ("ship", "platform")],
    [("lon", *map(squeeze_heading, LONGITUDES)), ("lat", *map(squeeze_heading, LATITUDES))],
)
AGE_COLUMNS = {"indwgt", "individualweight", "canoatlngt", "noatalk"}


def find_tables(sources: Sequence[Source]) -> list[Table]:
    """Every table of hauls or catches in some files and DataFrames."""
    tables, size = list[Table](), 0
    for number, source in enumerate(sources, start=1):
        if isinstance(source, pd.DataFrame):
            texts = {
                name_source(source) + f" {number}" * (len(sources) > 1): write_csv_text(source)
            }
        elif isinstance(source, str | PathLike):
            texts = read_texts(Path(source))
        else:
            raise InputError(f"hauls should be files or DataFrames, not {source!r:.60}")
        if (size := size + sum(map(len, texts.values()))) > LIMIT_MB * 1e6:
            raise InputError(
                f"the hauls have more than the limit of {LIMIT_MB} MB in all; "
                "read a few years at a time, and join the results with pandas.concat"
            )
        others = [name for name, text in texts.items() if not _find_header(text)]
        if len(others) == len(texts):
            first = texts[others[0]].strip().partition("\n")[0]
            raise InputError(
                f"{others[0]}: is not a DATRAS file, nor a table with the columns lon and lat "
                f"(in decimal degrees). It starts with {first[:200]!r}"
            )
        if others := [name for name in others if "readme" not in name.casefold()]:
            report(f"{listed(others)}: not read, as there are no hauls in it")
        for name, text in texts.items():
            tables += _parse_sections(text, name)
    return tables


def name_source(source: Source) -> str:
    """What a file or DataFrame goes by in messages."""
    return "the table of hauls" if isinstance(source, pd.DataFrame) else str(source)


def _parse_sections(text: str, name: str) -> Iterator[Table]:
    """An exchange file has up to three tables, one under another."""
    starts = [found.start() for found in RECORD_HEADER.finditer(text)] or [0]
    for start, end in itertools.pairwise([*starts, len(text)]):
        if not (header := _find_header(text[start : min(end, start + 100_000)])):
            continue
        expected, headings = header
        if "cpuenumberperhour" in headings:
            raise InputError(
                f"{name}: is a DATRAS CPUE product, which has numbers per hour but no weights or "
                'swept areas. Download "Exchange Data" instead, with the HH and HL records'
            )
        if not headings & AGE_COLUMNS:
            yield parse_table(text[start:end], name, expected, text.count("\n", 0, start))


def _find_header(text: str) -> tuple[list[str], set[str]] | None:
    """The headings that mark a header as the file spells them, and all of them squeezed."""
    lines = (line for line in text[:100_000].split("\n") if line.strip(' ,;\t|"'))
    for line in itertools.islice(lines, TITLE_LINES):
        for separators in (r"[,;\t|]", r" +"):
            cells = {squeeze_heading(c): c.strip(' "') for c in re.split(separators, line)}
            for header in HEADERS:
                found = [next((cells[n] for n in names if n in cells), "") for names in header]
                if all(found):
                    return found, set(cells)
    return None
