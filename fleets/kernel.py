"""How this package's kernels are compiled."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])


# With Numba's runtime on, every array that a kernel touches is reference-counted, at more cost
# than the work itself. With it off, a kernel cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


@cache
def _sources() -> str:
    """A digest of the files with kernels, and of those with their constants."""
    package = files(__package__)
    found = (file for folder in ("", "tows") for file in (package / folder).iterdir())
    texts = (file.read_bytes() for file in found if file.name.endswith(".py"))
    marks = b"kernel import", b"import numba", b"DAYS_PER_YEAR =", b"VESSEL = _row"
    kept = sorted(text for text in texts if any(mark in text for mark in marks))
    return hashlib.sha256(b"".join(kept)).hexdigest()


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's own misses a change to a file that a kernel calls, and fails with the disk."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = self._impl.filename_base
        self._cache_file = IndexDataCacheFile(self.cache_path, name, _sources())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: Function, inline: bool = False) -> Function:
    """Compile a function on first use, and keep the result if any folder can be written to."""
    compiled: Any = numba.njit(forceinline=inline, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        compiled._cache = _Cache(function)  # noqa: SLF001  (as `enable_caching` does)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Compile a function into each kernel that calls it."""
    return kernel(function, inline=True)
