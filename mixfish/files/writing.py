"""Writing one file: whole or not at all, and over no other unasked."""

import errno
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mixfish.common.errors import InputError

ASK_TO_OVERWRITE = "choose another, or allow overwriting (--overwrite, or overwrite=True)"
PARTIAL = ".partial-"
PATIENCE = (0.02, 0.1)  # seconds; on Windows a virus scanner holds a new file for a moment


def temporary_name() -> str:
    """For a file or folder that is not yet whole."""
    return f"{PARTIAL}{uuid.uuid4().hex[:8]}"


def cause_of(error: OSError) -> str:
    """Why a write failed, with what to do about it."""
    cause = os.strerror(error.errno) if error.errno else str(error)
    if isinstance(error, PermissionError):
        return f"{cause} (is it open in another program, such as Excel?)"
    return f"{cause} (the disk is full)" if error.errno in (errno.ENOSPC, errno.EDQUOT) else cause


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Let a failed write name the path that the user knows, and not a temporary one."""
    try:
        yield
    except OSError as error:
        known = Path(*(part for part in path.parts if not part.startswith(PARTIAL)))
        if getattr(error, "explained", False):
            raise
        explained = OSError(error.errno or errno.EIO, cause_of(error), str(known))
        explained.explained = True  # type: ignore[attr-defined]
        raise explained from None


def move(source: Path, target: Path) -> None:
    """Put a file or folder in another's place, in one step."""
    for seconds in PATIENCE:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    source.replace(target)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` if all goes well."""
    temporary = path.with_name(temporary_name() + path.suffix)
    try:
        with writing_to(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            move(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    """Write a file, all or nothing."""
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, all or nothing."""
    write_bytes(path, text.encode())


def check_new_file(path: Path, overwrite: bool) -> None:
    """Refuse to write over a file unasked."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give the name of a file")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already; {ASK_TO_OVERWRITE}")
