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
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from populations.base import Floats

HALF, LANES = 8, 16
Lanes = Any  # exists inside kernels only

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_HALF_VECTOR = ir.VectorType(ir.DoubleType(), HALF)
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


def _address(
    context: Any, builder: Any, kind: Any, array: Any, position: Any, vector: Any = _VECTOR
) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [position]), vector.as_pointer())


def _pick(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    """Choose lanes, counting through the first vector and on into the second."""
    chosen = list(lanes)
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(chosen))(chosen))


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
def load_halves(_: Any, first: Any, second: Any, position: Any) -> Any:
    """The 8 floats from a position on in one array, then those in another."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        halves = [
            builder.load(_address(context, builder, kind, array, values[2], _HALF_VECTOR), align=8)
            for kind, array in zip((first, second), values, strict=False)
        ]
        return _pick(builder, halves[0], halves[1], range(LANES))

    return _lanes(first, second, types.intp), emit


@_primitive
def store_halves(_: Any, first: Any, second: Any, position: Any, vector: Any) -> Any:
    """The reverse of `load_halves`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for kind, array, start in zip((first, second), values, (0, HALF), strict=False):
            half = _pick(builder, values[3], values[3], range(start, start + HALF))
            builder.store(
                half, _address(context, builder, kind, array, values[2], _HALF_VECTOR), align=8
            )

    return types.void(first, second, types.intp, _lanes), emit


@_primitive
def multiply_add(_: Any, factor: Any, other: Any, term: Any) -> Any:
    """factor * other + term, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.fmuladd.v16f64"), values
        )

    return _lanes(_lanes, _lanes, _lanes), emit


@_primitive
def positive_part(_: Any, vector: Any) -> Any:
    """Negative lanes become 0."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(
            builder.fcmp_ordered(">", values[0], _VECTOR(None)), values[0], _VECTOR(None)
        )

    return _lanes(_lanes), emit


@_primitive
def fill(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], _INDEX(0))
        return _pick(builder, first, first, [0] * LANES)

    return _lanes(types.float64), emit


@_primitive
def fill_halves(_: Any, first: Any, second: Any) -> Any:
    """One number in the first 8 lanes, and another in the rest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = [builder.insert_element(_VECTOR(None), value, _INDEX(0)) for value in values]
        return _pick(builder, both[0], both[1], [0] * HALF + [LANES] * HALF)

    return _lanes(types.float64, types.float64), emit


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
