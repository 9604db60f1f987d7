"""Files that may hold several tables: zips, workbooks and R's data files."""

import bz2
import gzip
import io
import lzma
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from mixfish.common.errors import InputError, listed, report
from mixfish.files import workbooks
from mixfish.files.archives import ZIP_ERRORS
from mixfish.files.tables import LIMIT_MB, write_csv_text
from mixfish.files.text import check_file, check_unpacked_size, decode_text, read_text

R_LIMIT_MB = 100  # unpacked; lower than for text, as each of R's strings becomes several objects
R_SUFFIXES = (".rdata", ".rda", ".rds")
R_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def read_texts(path: Path) -> dict[str, str]:
    """The text of each table in a file, by a name for messages."""
    check_file(path, LIMIT_MB)
    suffix = path.suffix.lower()
    if suffix == ".zip":
        parts = _read_zip(path)
    elif suffix in workbooks.SUFFIXES:
        parts = workbooks.read_sheets(path, LIMIT_MB)
    elif suffix in R_SUFFIXES:
        parts = _read_r_data(path)
    else:
        return {str(path): read_text(path, LIMIT_MB)}
    if not (texts := {f"{path} ({name})": text for name, text in parts.items() if text.strip()}):
        raise InputError(f"{path}: holds no table")
    return texts


def _read_zip(path: Path) -> dict[str, str]:
    try:
        with zipfile.ZipFile(path) as archive:
            # macOS adds a hidden twin of each file.
            files = [
                part
                for part in archive.infolist()
                if not part.is_dir() and not PurePosixPath(part.filename).name.startswith(".")
            ]
            texts = [part for part in files if part.filename.lower().endswith(TEXT_SUFFIXES)]
            check_unpacked_size(path, sum(part.file_size for part in texts), LIMIT_MB)
            contents = {part.filename: archive.read(part) for part in texts}
    except ZIP_ERRORS as e:
        raise InputError(f"{path}: is cut off, locked, or not a zip file ({e})") from None
    others = [part.filename for part in files if part not in texts]
    if others := [name for name in others if not name.lower().endswith(".pdf")]:
        report(f"{path}: only CSV files are read from a zip; unpack {listed(others)} to use them")
    return {
        name: decode_text(data, f"{path} ({name})")
        for name, data in contents.items()
        if not PurePosixPath(name).name.lower().startswith(("disclaimer", "readme"))
    }


def _read_r_data(path: Path) -> dict[str, str]:
    """The data frames in a file. `rdata` only parses bytes, and runs no R code."""
    import rdata

    data, most = path.read_bytes(), R_LIMIT_MB * 10**6
    try:
        # Unpacked here, since `rdata` would unpack any amount.
        for start, unpack in R_COMPRESSIONS.items():
            if data.startswith(start):
                data = unpack(io.BytesIO(data)).read(most + 1)
                break
        if len(data) > most:
            raise InputError(
                f"{path}: unpacks to more than the limit of {R_LIMIT_MB} MB; "
                "in R, save the part that you need with write.csv"
            )
        if data.startswith(tuple(R_COMPRESSIONS)):
            raise ValueError("it is compressed twice")
        with warnings.catch_warnings(action="ignore"):  # of R classes such as tibbles and dates
            objects = rdata.conversion.convert(rdata.parser.parse_data(data))
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise anything
        raise InputError(f"{path}: is cut off, or is not an R data file ({error})") from None
    named = objects if isinstance(objects, dict) else {path.stem: objects}
    return {
        str(name): write_csv_text(frame)
        for name, frame in named.items()
        if isinstance(frame, pd.DataFrame)
    }
