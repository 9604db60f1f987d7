"""Writing so that nothing is lost: whole files or none, and no overwriting unasked."""

import json
import shutil
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from mixfish.common.errors import InputError
from mixfish.files.text import read_text

ASK_TO_OVERWRITE = "choose another, or allow overwriting (--overwrite, or overwrite=True)"


class Format(NamedTuple):
    """A kind of folder: the manifest that marks it, and patterns for all else that is ours."""

    name: str
    version: int
    manifest: str
    contents: tuple[str, ...]


def _temporary_name() -> str:
    return f".partial-{uuid.uuid4().hex[:8]}"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(_temporary_name() + path.suffix)
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, all or nothing."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def check_new_file(path: Path, overwrite: bool) -> None:
    """Refuse to write over a file unasked."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give the name of a file")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already; {ASK_TO_OVERWRITE}")


def check_free(folder: Path, kind: Format, overwrite: bool) -> None:
    """Accept a folder that is new or empty, or that is ours and may be overwritten."""
    if blocker := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"{blocker}: is a file; give the name of a folder")
    if not folder.exists() or not any(folder.iterdir()):
        return
    if not (folder / kind.manifest).exists():
        raise InputError(
            f"{folder}: holds other files, and is not a {kind.name}; choose a new or empty folder"
        )
    if not overwrite:
        raise InputError(f"{folder}: holds a {kind.name} already; {ASK_TO_OVERWRITE}")


def make_empty(folder: Path, kind: Format) -> None:
    """Create a folder, or delete our files from it. A user's own files stay."""
    folder.mkdir(parents=True, exist_ok=True)
    for pattern in (*kind.contents, kind.manifest):
        for path in list(folder.glob(pattern)):
            path.unlink()
            for parent in path.relative_to(folder).parents[:-1]:
                with suppress(OSError):  # it goes only if it is empty
                    (folder / parent).rmdir()


@contextmanager
def filling(folder: Path, kind: Format, overwrite: bool) -> Iterator[Path]:
    """Yields a folder to write in, whose files go to `folder` if all goes well."""
    check_free(folder, kind, overwrite)
    existed = folder.exists()
    temporary = (folder if existed else folder.parent) / _temporary_name()
    temporary.mkdir(parents=True)
    try:
        yield temporary
        if not existed:
            temporary.rename(folder)
            return
        make_empty(folder, kind)
        files = [path.relative_to(temporary) for path in temporary.rglob("*") if path.is_file()]
        for file in sorted(files, key=lambda path: path.name == kind.manifest):
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (temporary / file).replace(folder / file)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def write_manifest(folder: Path, kind: Format, facts: dict[str, Any]) -> None:
    """Mark a folder as ours."""
    manifest = {"format": kind.name, "format_version": kind.version, **facts}
    write_text(folder / kind.manifest, json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def read_manifest(folder: Path, kind: Format) -> dict[str, Any]:
    """What `write_manifest` wrote, if this release can read the folder."""
    path = folder / kind.manifest
    if not path.exists():
        problem = f"is not a {kind.name}: it has no {kind.manifest}"
        raise InputError(f"{folder}: {problem if folder.exists() else 'no such folder'}")
    with readable(path):
        manifest: dict[str, Any] = json.loads(read_text(path, 50))
        version = manifest["format_version"]
    check_version(path, version, kind.version)
    return manifest


def check_version(path: Path, found: object, known: int) -> None:
    """Refuse a format that this release does not know."""
    if type(found) is not int or found < 1:
        raise InputError(f"{path}: format_version = {found!r} should be {known}")
    if found > known:
        raise InputError(
            f"{path}: has format version {found}, and this mixfish reads up to {known}; "
            "upgrade mixfish to open it"
        )


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """Turn a library's complaint about one of our own files into ours."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile) as error:
        problem = f"is cut off or damaged ({error})" if path.exists() else "is missing"
        raise InputError(f"{path}: {problem}") from None


def find_file(folder: Path, name: str) -> Path | None:
    """A file or folder of this name in any letter case, as Windows would find it."""
    if (folder / name).exists():
        return folder / name
    entries = folder.iterdir() if folder.is_dir() else ()
    return next((path for path in entries if path.name.casefold() == name.casefold()), None)
