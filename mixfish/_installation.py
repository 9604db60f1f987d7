"""The check, on import, that our packages are ours."""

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
