"""Vectors of eight single-precision numbers, with `+` and `*`, for any processor.

Arrays are C-contiguous float32, and are indexed by whole vectors, without bounds checks.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .lowering import INT, LONG, filled, operation

LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ORDER = ir.VectorType(INT, LANES)
_FLUSH_TO_ZERO = 0x8040  # the bits of x86's MXCSR register, for results and for operands


class _Singles(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Singles")


@register_model(_Singles)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Singles) -> None:
        super().__init__(manager, kind, _VECTOR)


_SINGLES = _Singles()


def _define(symbol: Any, instruction: str) -> None:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])

    def result(left: Any, right: Any) -> Any:
        return _SINGLES if left == right == _SINGLES else None

    type_callable(symbol)(lambda context: result)
    lower_builtin(symbol, _Singles, _Singles)(build)


_define(operator.add, "fadd")
_define(operator.mul, "fmul")


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(
        builder.gep(data, [builder.mul(index, LONG(LANES))]), _VECTOR.as_pointer()
    )


@operation
def load(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *values), align=4, typ=_VECTOR)

    return _SINGLES(array, types.int64), build


@operation
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, vector), build


@operation
def fill(_: Any, value: Any) -> Any:
    return _SINGLES(types.float32), lambda c, builder, s, v: filled(builder, _VECTOR, v[0])


@operation
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        for half in (4, 2, 1):
            other = builder.shuffle_vector(sums, sums, _ORDER([n ^ half for n in range(LANES)]))
            sums = builder.fadd(sums, other)
        return builder.fpext(builder.extract_element(sums, INT(0)), ir.DoubleType())

    return types.float64(vector), build


def _moving(by: int) -> Any:
    order = _ORDER([n - by if 0 <= n - by < LANES else LANES for n in range(LANES)])

    def move(_: Any, vector: Any) -> Any:
        return vector(vector), lambda c, b, s, v: b.shuffle_vector(v[0], _VECTOR(None), order)

    move.__name__ = f"move_{LANES + by}"
    return operation(move)


# Each lane's value goes to a higher or a lower lane, and zeros come in.
up_1, up_2, up_4, down_1, down_2, down_4 = map(_moving, (1, 2, 4, -1, -2, -4))


def _control(context: Any, builder: Any, change: Any) -> Any:
    """Replace x86's floating-point control word by `change` of it, and return the old one."""
    if not context.codegen().magic_tuple()[0].startswith("x86_64"):
        return INT(0)
    slot = cgutils.alloca_once(builder, INT)
    address = builder.bitcast(slot, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type])
    read, write = (
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}mxcsr")
        for name in ("st", "ld")
    )
    builder.call(read, [address])
    builder.store(change(old := builder.load(slot)), slot)
    builder.call(write, [address])
    return old


@operation
def flush_subnormals(_: Any) -> Any:
    """Take numbers below 1e-38 for zero, since x86 is slow with them. Gives a mode to `restore`."""
    return types.int32(), lambda c, b, s, v: _control(
        c, b, lambda old: b.or_(old, INT(_FLUSH_TO_ZERO))
    )


@operation
def restore(_: Any, mode: Any) -> Any:
    return types.int32(types.int32), lambda c, b, s, v: _control(c, b, lambda old: v[0])
