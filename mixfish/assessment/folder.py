"""A stock's data from a folder of Lowestoft and CSV files."""

import re
import warnings
from os import PathLike
from pathlib import Path

import pandas as pd

from mixfish.assessment.data import StockData, SurveyIndex
from mixfish.assessment.lowestoft import read_by_age, read_surveys
from mixfish.assessment.stock_files import DATA, NAMES
from mixfish.common.errors import InputError
from mixfish.files.folders import opened
from mixfish.files.manifests import check_version
from mixfish.files.tables import read_table
from mixfish.files.text import find_file


def load(folder: str | PathLike[str], *, surveys: str | PathLike[str] | None = None) -> StockData:
    """Read the Lowestoft files of a folder, and any `diet.csv` and `seals.csv`.

    Args:
        folder: The stock's folder.
        surveys: A survey file that lies elsewhere.

    Returns:
        The stock's data.

    Example:
        >>> data, truth = mf.assessment.simulate()
        >>> data.save("cod")
        >>> mf.assessment.load("cod").years[-1]
        2012
    """
    folder = Path(folder)
    if (contents := opened(folder, DATA)).is_ours():
        check_version(folder / DATA.manifest, contents.manifest["format_version"], DATA.version)
    paths = _find(folder)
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
