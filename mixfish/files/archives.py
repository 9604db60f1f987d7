"""Downloads as agencies pack them: zips, which may hold other zips."""

import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from mixfish.common.errors import InputError
from mixfish.files.text import check_unpacked_size

DEEPEST = 3  # zips within one another
MOST_FILES = 10_000
ZIP_SUFFIXES = (".zip", ".kmz")
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError)


@contextmanager
def unpack_zip(
    path: Path, suffixes: Collection[str], limit_mb: int
) -> Iterator[dict[PurePosixPath, Path]]:
    """Temporary copies of the files of some kinds, by their names in the zip.

    Files that share a folder in the zip share one here, and a geodatabase is copied whole.
    """
    with tempfile.TemporaryDirectory() as folder:
        unpacker = _Unpacker(path, Path(folder), suffixes, limit_mb)
        try:
            unpacker.unpack(path, PurePosixPath(), 1)
        except ZIP_ERRORS as error:
            raise InputError(f"{path}: is cut off, locked, or not a zip file ({error})") from None
        try:
            yield unpacker.files
        except InputError as error:
            message = str(error)
            for name, file in unpacker.files.items():
                message = message.replace(str(file), f"{path} ({name})")
            raise InputError(message) from None


class _Unpacker:
    """The limits hold for all levels together."""

    def __init__(self, path: Path, root: Path, suffixes: Collection[str], limit_mb: int) -> None:
        self.files: dict[PurePosixPath, Path] = {}
        self._path, self._root, self._limit_mb = path, root, limit_mb
        self._suffixes = {*suffixes, *ZIP_SUFFIXES}
        self._folders: dict[PurePosixPath, Path] = {}
        self._size = self._count = 0

    def unpack(self, file: Path, within: PurePosixPath, depth: int) -> None:
        if depth > DEEPEST:
            raise InputError(f"{self._path}: has zips more than {DEEPEST} deep; unpack it first")
        with zipfile.ZipFile(file) as archive:
            self._count += len(archive.infolist())
            if self._count > MOST_FILES:
                raise InputError(
                    f"{self._path}: holds more than {MOST_FILES:,} files; unpack those you need"
                )
            parts = {
                within / part.filename.replace("\\", "/").lstrip("/"): part
                for part in archive.infolist()
                if not part.is_dir()
            }
            databases = {name.parent for name in parts if name.suffix == ".gdbtable"}
            databases = databases if ".gdbtable" in self._suffixes else set()
            parts = {
                name: part
                for name, part in sorted(parts.items())
                if (name.suffix.lower() in self._suffixes or name.parent in databases)
                and not name.name.startswith(".")  # macOS adds a hidden twin of each file
            }
            self._size += sum(part.file_size for part in parts.values())
            check_unpacked_size(self._path, self._size, self._limit_mb)
            for name, part in parts.items():
                copy = self._place(name, ".gdb" if name.parent in databases else "")
                with archive.open(part) as packed, copy.open("wb") as target:
                    shutil.copyfileobj(packed, target)
                if copy.suffix in ZIP_SUFFIXES:
                    self.unpack(copy, name, depth + 1)
                else:
                    self.files[name] = copy

    def _place(self, name: PurePosixPath, ending: str) -> Path:
        """Folders are numbered, so that no name in a zip can lead out of the temporary one."""
        folder = self._folders.setdefault(name.parent, self._root / f"{len(self._folders)}{ending}")
        folder.mkdir(exist_ok=True)
        stem = re.sub(r"[^\w.-]", lambda odd: f"%{ord(odd[0]):x}", name.stem)
        return folder / f"{stem}{name.suffix.lower()}"
