"""A stock's data from a folder of Lowestoft and CSV files."""

import re
import warnings
from os import PathLike
from pathlib import Path

import pandas as pd

from mixfish.assessment.data import BIOLOGY, StockData, SurveyIndex
from mixfish.assessment.lowestoft import by_age_text, read_by_age, read_surveys, surveys_text
from mixfish.common.errors import InputError
from mixfish.files.folders import (
    Format,
    filling,
    find_file,
    read_manifest,
    write_manifest,
    write_text,
)
from mixfish.files.frames import write_frame
from mixfish.files.tables import read_table

# For each table, SAM's name for its file, and then patterns for the names that others give it.
NAMES = {
    "catch": ("cn", r"canum|catch.*(num|_n$)"),
    "landings": ("ln", r"lanum|landing.*(num|_n$)"),
    "discards": ("dn", r"dinum|discard.*(num|_n$)"),
    "weight": ("cw", r"weca|catch.*(weight|wt)"),
    "landings_weight": ("lw", r"wela|landing.*(weight|wt)"),
    "discards_weight": ("dw", r"wedi|discard.*(weight|wt)"),
    "stock_weight": ("sw", r"west$|stock.*(weight|wt)"),
    "maturity": ("mo", r"matprop|maturity"),
    "natural_mortality": ("nm", r"natmor|natural"),
    "landed_share": ("lf", r"land.*frac"),
    "f_before_spawning": ("pf", r"fprop"),
    "m_before_spawning": ("pm", r"mprop"),
    "surveys": ("survey", r"survey|tun|fleet"),
}
DATA = Format(
    "mixfish stock folder",
    1,
    "stock.json",
    (*(f"{short}.dat" for short, _ in NAMES.values()), "diet.csv", "seals.csv", "stock.json"),
)


def load(folder: str | PathLike[str], *, surveys: str | PathLike[str] | None = None) -> StockData:
    """Read the Lowestoft files of a folder, and any `diet.csv` and `seals.csv`.

    `surveys` names a survey file that lies elsewhere.
    """
    folder = Path(folder)
    paths = _find(folder)
    if (folder / DATA.manifest).exists():
        read_manifest(folder, DATA)
    survey_file = paths.pop("surveys", None)
    tables = {name: read_by_age(path) for name, path in paths.items()}
    for name in ("f_before_spawning", "m_before_spawning"):
        if name in tables and (tables.pop(name) > 0).any(axis=None):
            warnings.warn(f"{paths[name]} is not used: SSB is that of 1 January", stacklevel=2)
    _derive_weight(tables)
    for needed in (("catch", "landings"), ("weight", "landings_weight"), ("maturity",)):
        if not tables.keys() & set(needed):
            files = " or ".join(f"{NAMES[name][0]}.dat" for name in needed)
            raise InputError(f"{folder}: has no file of the {needed[0]} at age, such as {files}")
    found = _surveys(Path(surveys) if surveys else survey_file)
    given = tables | _seal_tables(folder)
    try:
        return StockData(name=folder.resolve().name, surveys=found, **given)
    except InputError as error:
        culprit = paths.get(re.split(r"[ :]", str(error))[0], folder)
        raise InputError(f"{culprit}: {error}") from None


def _find(folder: Path) -> dict[str, Path]:
    if not folder.is_dir():
        raise InputError(f"{folder}: {'is not a folder' if folder.exists() else 'no such folder'}")
    files = [p for p in sorted(folder.iterdir()) if p.suffix.casefold() in (".dat", ".txt", ".csv")]
    paths: dict[str, Path] = {}
    for name, (short, pattern) in NAMES.items():
        found = [path for path in files if path.stem.casefold() == short] or [
            path for path in files if re.search(pattern, path.stem.casefold())
        ]
        if len(found) > 1:
            raise InputError(
                f"{folder}: {found[0].name} and {found[1].name} both look like the "
                f"{name.replace('_', ' ')}; name the right one {short}.dat, and move the other"
            )
        paths |= {name: found[0]} if found else {}
    return paths


def _derive_weight(tables: dict[str, pd.DataFrame]) -> None:
    """Without a catch weight, average those of the landings and the discards."""
    landed, discarded = (tables.pop(f"{part}_weight", None) for part in ("landings", "discards"))
    if "weight" in tables or landed is None:
        return
    tables["weight"] = landed
    if discarded is not None and "landings" in tables and "discards" in tables:
        kept, lost = tables["landings"] * (landed > 0), tables["discards"] * (discarded > 0)
        tables["weight"] = (kept * landed + lost * discarded) / (kept + lost)


def _surveys(path: Path | None) -> dict[str, SurveyIndex]:
    surveys: dict[str, SurveyIndex] = {}
    for name, timing, values in read_surveys(path) if path else ():
        unique = name if name not in surveys else f"{name[:70]} ({len(surveys) + 1})"
        surveys[unique] = SurveyIndex(timing, values)
    return surveys


def _seal_tables(folder: Path) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, columns in {"diet": ["year", "age", "eaten"], "seals": ["year", "seals"]}.items():
        if path := find_file(folder, f"{name}.csv"):
            table, (*keys, value) = read_table(path, columns), columns
            table.refuse_others(columns)
            table.refuse_repeats(*keys)
            index = [table.integers(key) for key in keys]
            values = pd.Series(table.numbers(value, lowest=0, gaps=True), index)
            tables[name] = values.unstack() if name == "diet" else values.set_axis(index[0])
    return tables


def write_data(data: StockData, folder: Path) -> None:
    """Fill a new folder with what `load` reads."""
    for name in ("catch", "landings", "discards", *BIOLOGY):
        if (table := getattr(data, name)) is not None:
            write_text(folder / f"{NAMES[name][0]}.dat", by_age_text(name, table))
    if data.surveys:
        write_text(folder / "survey.dat", surveys_text(data.surveys))
    if data.diet is not None:
        write_frame(data.diet.stack().dropna().rename("eaten").reset_index(), folder / "diet.csv")
    if data.seals is not None:
        write_frame(data.seals.reset_index(), folder / "seals.csv")
    write_manifest(folder, DATA, {})


def save_data(data: StockData, folder: str | PathLike[str], overwrite: bool) -> None:
    """Write a stock's data, all or nothing."""
    with filling(Path(folder), DATA, overwrite) as temporary:
        write_data(data, temporary)
