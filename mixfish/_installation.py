"""Checks made on import: that our packages are ours, and that their compiled code is current."""

import contextlib
import importlib.util
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("populations", "fleets", "closures")


def check() -> None:
    """Raise ImportError if a user's file hides one of our packages."""
    for name in PACKAGES:
        spec = importlib.util.find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != ROOT / name:
            raise ImportError(
                f"{spec.origin} hides mixfish's own package '{name}'. "
                f"Rename it (to my_{name}, say) and run again."
            )
        _drop_stale_kernels(ROOT / name)


def _drop_stale_kernels(package: Path) -> None:
    """Numba notices an edit to a kernel's own file, but not to the files that it calls into."""
    with contextlib.suppress(OSError):
        edited = max(file.stat().st_mtime for file in package.rglob("*.py"))
        for index in package.rglob("__pycache__/*.nbi"):
            if index.stat().st_mtime < edited:
                index.unlink()
