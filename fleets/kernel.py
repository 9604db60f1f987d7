"""How this package's kernels are compiled."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache, wraps
from importlib.resources import files
from inspect import unwrap
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])


# With Numba's runtime on, every array that a kernel touches is reference-counted, at more cost
# than the work itself. With it off, a kernel cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_OPTIONS["no_cfunc_wrapper"] = True
# Two short cuts below rest on Numba's insides. A version that we have not tried goes the long way.
_KNOWN_NUMBA = numba.version_info.short <= (0, 68)


@cache
def _sources() -> str:
    """A digest of the files with kernels, and of those with their constants."""
    package = files(__package__)
    found = (file for folder in ("", "tows", "advice") for file in (package / folder).iterdir())
    texts = (file.read_bytes() for file in found if file.name.endswith(".py"))
    marks = b"kernel import", b"import numba", b"VESSEL = _row"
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
            if _KNOWN_NUMBA:  # without first importing all that only compiling needs
                return self._load_overload(sig, target_context)
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """Code that only kernels call. Numba would optimise and emit it anew at each level of calls."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # it has no address at which to keep one

    def _optimize_functions(self, _: Any) -> None: ...

    def _optimize_final_module(self) -> None: ...

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _ForKernels(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        if _KNOWN_NUMBA:
            self.state.library = _Unfinished(self.state.targetctx.codegen(), "inner kernel")
        return super().define_pipelines()


@cache
def _dispatcher(function: Callable[..., Any]) -> Any:
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = _Cache(function)  # noqa: SLF001  (as `enable_caching` does)
    return dispatcher


def kernel(function: Function, inline: bool = False) -> Function:
    """Compile a function on first use, and keep the result if any folder can be written to."""

    @wraps(function)
    def from_python(*arguments: Any) -> Any:
        return _dispatcher(function)(*arguments)

    # Called from another kernel, it needs no wrapper for Python, which is slow to compile.
    options: Any = _OPTIONS | {"forceinline": inline, "pipeline_class": _ForKernels}
    overload(from_python, options, strict=False)(lambda *arguments: function)
    return cast(Function, from_python)


def inner_kernel(function: Function) -> Function:
    """Compile a function into each kernel that calls it."""
    return kernel(function, inline=True)


def steady(a_kernel: Function) -> Function:
    """A kernel for one caller, whose arguments always have the types and layouts of its first call.

    It skips Numba's look at them, which on a small sea costs more than the work.
    """
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = _dispatcher(unwrap(a_kernel)).compile(tuple(map(numba.typeof, arguments)))
        return entry(*arguments)

    return cast(Function, call)
