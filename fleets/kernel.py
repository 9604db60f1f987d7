"""How this package's kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# With Numba's runtime on, every array that a tow touches is reference-counted, at more cost than
# the tow itself. With it off, a kernel cannot allocate, and none here needs to.
_OPTIONS: dict[str, Any] = {"cache": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function on first use."""
    compiled: Function = numba.njit(**_OPTIONS)(function)
    return compiled


def inner_kernel(function: Function) -> Function:
    """Compile a function into each kernel that calls it, which saves passing its many arrays."""
    compiled: Function = numba.njit(forceinline=True, **_OPTIONS)(function)
    return compiled
