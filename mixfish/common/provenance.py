"""Which software made a result."""

import platform
from functools import cache
from importlib.metadata import version

from mixfish._version import __version__


@cache
def versions() -> dict[str, str]:
    """The versions of all that can change a run's numbers."""
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "gstools", "mesa")}
    system = f"{platform.system()} {platform.machine()}"
    return {
        "mixfish": __version__,
        "python": platform.python_version(),
        "system": system,
        **libraries,
    }
