"""Eight numbers that a kernel treats as one, to work on eight small problems side by side.

They have the arithmetic operators, also with plain numbers. The compiler maps them to whatever vector registers the
processor has, and keeps them there, which it does not do for a loop over an array. No instruction is particular to a
processor. Keep lanes inside a kernel, and pass arrays to the next.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from surfacelab.engine.base.arrays import Floats

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def rows_of_lanes(count: int) -> Floats:
    """(count, LANES) zeros, each row on one line of the cache."""
    room = np.zeros((count + 1) * LANES)
    first = -room.ctypes.data // 8 % LANES
    return room[first : first + count * LANES].reshape(count, LANES)


def _shuffle(builder: Any, first: Any, second: Any, places: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(places)))


def _widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float64)
    one = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
    return _shuffle(builder, one, one, [0] * LANES)


def _on_lanes(build: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator from `build(builder, *vectors)`. A plain number counts as the same in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return build(builder, *(_widened(context, builder, *pair) for pair in pairs))

    return generate


for _build, _operators in (
    (ir.IRBuilder.fadd, (operator.add, operator.iadd)),
    (ir.IRBuilder.fsub, (operator.sub, operator.isub)),
    (ir.IRBuilder.fmul, (operator.mul, operator.imul)),
    (ir.IRBuilder.fdiv, (operator.truediv, operator.itruediv)),
):
    for _operator in _operators:
        type_callable(_operator)(lambda context: lambda a, b: _lanes if _lanes in (a, b) else None)
        for _kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(_operator, *_kinds)(_on_lanes(_build))


def _holds_rows(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(start, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())


@intrinsic
def load(typing_context: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous (m, LANES) array of floats. Not even NUMBA_BOUNDSCHECK checks its number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return (_lanes(array, row), generate) if _holds_rows(array) else None


@intrinsic
def store(typing_context: Any, array: Any, row: Any, value: Any) -> Any:
    """Write lanes, or one number to all of them, where `load` reads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _widened(context, builder, arguments[2], value)
        builder.store(vector, _row(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.void(array, row, value), generate) if _holds_rows(array) else None


@intrinsic
def each(typing_context: Any, number: Any) -> Any:
    """The number in every lane."""
    return _lanes(number), _on_lanes(lambda builder, vector: vector)


@intrinsic
def root(typing_context: Any, square: Any) -> Any:
    def build(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64"), [vector])

    return _lanes(square), _on_lanes(build)


def _if_above(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@intrinsic
def if_above(typing_context: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if a > b else otherwise`."""
    return _lanes(a, b, then, otherwise), _on_lanes(_if_above)


@intrinsic
def larger(typing_context: Any, a: Any, b: Any) -> Any:
    return _lanes(a, b), _on_lanes(lambda builder, a, b: _if_above(builder, a, b, a, b))


@intrinsic
def smaller(typing_context: Any, a: Any, b: Any) -> Any:
    return _lanes(a, b), _on_lanes(lambda builder, a, b: _if_above(builder, b, a, a, b))


@intrinsic
def shifted(typing_context: Any, before: Any, row: Any) -> Any:
    """The last lane of `before`, and then all of `row` but its last."""
    return _lanes(before, row), _on_lanes(
        lambda builder, a, b: _shuffle(builder, a, b, range(LANES - 1, 2 * LANES - 1))
    )
