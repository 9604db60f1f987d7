"""How this package's kernels are compiled."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


# With Numba's runtime on, every array that a kernel touches is reference-counted, at more cost
# than the work itself. With it off, a kernel cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function, inline: bool = False) -> Function:
    """Compile a function on first use, and keep the result if any folder can be written to."""
    compiled: Any = numba.njit(forceinline=inline, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        compiled.enable_caching()
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Compile a function into each kernel that calls it."""
    return kernel(function, inline=True)
