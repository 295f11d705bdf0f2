"""What kernels need of the processor and numba has no word for: whole vectors, and signals between threads.

These are portable LLVM instructions. Arrays must be flat and contiguous, and no index is checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from seafloor.core.grid import Array

LANES = 16  # single-precision numbers in a cache line, and in the widest register
REACH = 4  # of `neighbours`

_intrinsic: Callable[[Any], Any] = intrinsic  # called without its first argument, which mypy cannot know
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def aligned_zeros(size: int) -> Array:
    """Single precision, from the start of a cache line: a vector that straddles two costs double."""
    room = np.zeros(size + LANES, np.float32)
    return room[-room.ctypes.data // 4 % LANES :][:size]


class _Vector(types.Type):
    """Vectors have + - * / and abs, lane by lane. A float32 on the left stands for itself in every lane."""

    def __init__(self) -> None:
        super().__init__("Vector")


_vector = _Vector()
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _pick(builder: Any, low: Any, high: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(low, high, ir.VectorType(ir.IntType(32), LANES)(list(lanes)))


def _broadcast(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return _pick(builder, first, first, [0] * LANES)


def _define(operation: Any, instruction: str) -> None:
    def result(a: Any, b: Any) -> Any:
        return _vector if b == _vector and a in (_vector, types.float32) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(
            _broadcast(builder, arguments[0]), arguments[1], flags=["contract"]
        )

    type_callable(operation)(lambda context: result)
    for first in (_Vector, types.float32):
        lower_builtin(operation, first, _Vector)(generate)


def _magnitude(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    negative = builder.fcmp_ordered("<", arguments[0], _VECTOR(None))
    return builder.select(negative, builder.fneg(arguments[0]), arguments[0])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
type_callable(abs)(lambda context: lambda a: _vector if a == _vector else None)
lower_builtin(abs, _Vector)(_magnitude)


@_intrinsic
def filled(_: Any, number: Any) -> Any:
    return _vector(types.float32), lambda context, builder, signature, values: _broadcast(builder, values[0])


def _address(context: Any, builder: Any, signature: Any, arguments: Any, *, kind: Any = _VECTOR) -> Any:
    """Of the element that the first two arguments, an array and an index, name."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), kind.as_pointer())


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=4)

    return _vector(array, types.intp), generate


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, _vector), generate


@_intrinsic
def neighbours(_: Any, before: Any, here: Any, after: Any) -> Any:
    """From three vectors in a row, those that start from REACH lanes before the middle one to REACH after."""

    def generate(context: Any, builder: Any, signature: Any, vectors: Any) -> Any:
        places = (divmod(LANES + shift, LANES) for shift in range(-REACH, REACH + 1))
        shifted = [
            _pick(builder, vectors[n], vectors[n + 1], range(lane, lane + LANES)) for n, lane in places
        ]
        return context.make_tuple(builder, signature.return_type, shifted)

    return types.UniTuple(_vector, 2 * REACH + 1)(_vector, _vector, _vector), generate


@_intrinsic
def announce(_: Any, counters: Any, index: Any, value: Any) -> Any:
    """Set a 64-bit counter. A thread that sees the value also sees all that this one wrote before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, kind=ir.IntType(64))
        builder.store_atomic(arguments[2], address, "release", 8)

    return types.void(counters, types.intp, types.int64), generate


@_intrinsic
def announced(_: Any, counters: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load_atomic(_address(context, builder, *call, kind=ir.IntType(64)), "acquire", 8)

    return types.int64(counters, types.intp), generate


@_intrinsic
def give_way(_: Any) -> Any:
    """Let another thread have the core, if one is waiting."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        known = builder.module.globals.get("sched_yield")
        return builder.call(known or ir.Function(builder.module, kind, "sched_yield"), [])

    return types.int32(), generate
