"""Vector arithmetic for kernels: 16 floats at a time, or 8 complex numbers.

Numba vectorises only the simplest loops. This type gives it explicit vectors, which LLVM maps
to whatever the processor has. As complex numbers, the first 8 lanes are the real parts.

Kernels use these in place of `fastmath`, under which freshly compiled and cached code round
differently, and so give different runs.

Nothing here checks bounds, and a position counts floats from the start of a contiguous array.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from populations.base import Floats

HALF, LANES = 8, 16
Lanes = Any  # exists inside kernels only

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_primitive: Callable[[Callable[..., Any]], Any] = intrinsic


class _LanesType(types.Type):
    def __init__(self) -> None:
        types.Type.__init__(self, name="Lanes")


class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        models.PrimitiveModel.__init__(self, manager, kind, _VECTOR)


register_model(_LanesType)(_LanesModel)
_lanes = _LanesType()


def aligned_zeros(*shape: int) -> Floats:
    """An array whose vectors do not straddle cache lines."""
    size = int(np.prod(shape))
    memory = np.zeros(size + HALF)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + size].reshape(shape)


def _address(context: Any, builder: Any, kind: Any, array: Any, position: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [position]), _VECTOR.as_pointer())


def _pick(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    """Lanes 0 to 15 are the first vector's, and 16 to 31 the second's."""
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, LANES)(list(lanes)))


@_primitive
def load(_: Any, array: Any, position: Any) -> Any:
    """The 16 floats from a position on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _lanes(array, types.intp), emit


@_primitive
def store(_: Any, array: Any, position: Any, vector: Any) -> Any:
    """Write 16 floats from a position on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)

    return types.void(array, types.intp, _lanes), emit


@_primitive
def fill(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], _INDEX(0))
        return _pick(builder, first, first, [0] * LANES)

    return _lanes(types.float64), emit


@_primitive
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, always in the same order."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        for bit in (8, 4, 2, 1):
            sums = builder.fadd(sums, _pick(builder, sums, sums, (n ^ bit for n in range(LANES))))
        return builder.extract_element(sums, _INDEX(0))

    return types.float64(_lanes), emit


@_primitive
def times_i(_: Any, vector: Any) -> Any:
    """The complex numbers times i."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _pick(builder, builder.fneg(values[0]), values[0], range(HALF, HALF + LANES))

    return _lanes(_lanes), emit


@_primitive
def transpose(_: Any, source: Any, start: Any, target: Any, position: Any) -> Any:
    """Copy 8 vectors of 8 complex numbers, swapping rows and columns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        reading = _address(context, builder, source, *values[:2])
        writing = _address(context, builder, target, *values[2:])
        rows = [builder.load(builder.gep(reading, [_INDEX(r)]), align=8) for r in range(HALF)]
        for bit in (1, 2, 4):  # swap this bit of the row number with that of the lane number
            rows = [
                _pick(
                    builder,
                    rows[r & ~bit],
                    rows[r | bit],
                    [(lane & ~bit | r & bit) + LANES * bool(lane & bit) for lane in range(LANES)],
                )
                for r in range(HALF)
            ]
        for r, row in enumerate(rows):
            builder.store(row, builder.gep(writing, [_INDEX(r)]), align=8)

    return types.void(source, types.intp, target, types.intp), emit


def _define(symbol: Any, instruction: str) -> None:
    @_primitive
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values)

        return _lanes(_lanes, _lanes), emit

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares the signatures
        return (lambda left, right: apply(left, right)) if left == right == _lanes else None

    overload(symbol)(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
