"""Operations on several bytes at once, for contiguous uint8 arrays and without bounds checks."""

from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types

from .lowering import LONG, filled, operation

BLOCK = 64
_BYTE = ir.IntType(8)
_BLOCK = ir.VectorType(_BYTE, BLOCK)


def pointer_to(context: Any, builder: Any, kind: Any, array: Any, position: Any, to: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [position]), to.as_pointer())


@operation
def read_eight(_: Any, array: Any, position: Any) -> Any:
    """Eight bytes as one integer, the first least significant."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(
            pointer_to(context, builder, array, values[0], values[1], LONG), align=1, typ=LONG
        )

    return types.int64(array, types.int64), build


@operation
def write_eight(_: Any, array: Any, position: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(
            values[2], pointer_to(context, builder, array, values[0], values[1], LONG), align=1
        )
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int64), build


@operation
def replace_block(_: Any, source: Any, target: Any, position: Any, old: Any, new: Any) -> Any:
    """Copy `BLOCK` bytes, each `old[n]` as `new[n]`. True if all became less than 128."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        splat = partial(filled, builder, _BLOCK)

        def replace(result: Any, n: int) -> Any:
            before, after = (splat(builder.extract_value(values[i], n)) for i in (3, 4))
            return builder.select(builder.icmp_unsigned("==", letters, before), after, result)

        here = pointer_to(context, builder, source, values[0], values[2], _BLOCK)
        letters = builder.load(here, align=1, typ=_BLOCK)
        result = reduce(replace, range(len(old)), splat(_BYTE(-1)))
        there = pointer_to(context, builder, target, values[1], values[2], _BLOCK)
        builder.store(result, there, align=1)
        high = builder.bitcast(builder.icmp_signed("<", result, _BLOCK(None)), ir.IntType(BLOCK))
        return builder.icmp_unsigned("==", high, high.type(0))

    return types.boolean(source, target, types.int64, old, new), build
