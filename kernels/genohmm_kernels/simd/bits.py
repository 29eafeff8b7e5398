"""A vector of four as 256 bits. It loads from and stores to arrays of uint64."""

from typing import Any

from llvmlite import ir
from numba import types

from .lowering import INT, LONG, Code, Vector, emit, filled, operation

LANES = 256
WORDS = (0,) * 4
"""The shape of such a vector."""

_WORDS = ir.VectorType(LONG, len(WORDS))


def _bitwise(c: Code, instruction: Any, values: Any) -> Any:
    return c.b.bitcast(instruction(*(c.b.bitcast(value, _WORDS) for value in values)), c.type)


@operation
def both(_: Any, left: Any, right: Any) -> Any:
    return emit(left(left, right), lambda c, v: _bitwise(c, c.b.and_, v))


@operation
def either(_: Any, left: Any, right: Any) -> Any:
    return emit(left(left, right), lambda c, v: _bitwise(c, c.b.or_, v))


@operation
def bit_of_each(_: Any, numbers: Any, bit: Any) -> Any:
    """That bit of each of the first `LANES` of an array of uint32."""

    def body(c: Code, v: Any) -> Any:
        kind = ir.VectorType(INT, 32)
        first = c.b.bitcast(c.array(v, 0).data, kind.as_pointer())
        up = filled(c.b, kind, c.b.sub(INT(31), c.b.trunc(v[1], INT)))
        found = ir.VectorType(INT, LANES // 32)(None)
        for n in range(LANES // 32):
            values = c.b.load(c.b.gep(first, [INT(n)]), align=4, typ=kind)
            signs = c.b.icmp_signed("<", c.b.shl(values, up), kind(None))
            found = c.b.insert_element(found, c.b.bitcast(signs, INT), INT(n))
        return c.b.bitcast(found, c.type)

    return emit(Vector(len(WORDS))(numbers, types.int64), body)


@operation
def words_in_use(_: Any, vector: Any) -> Any:
    """Four bits: which of the words are not 0."""

    def body(c: Code, v: Any) -> Any:
        used = c.b.icmp_unsigned("!=", c.b.bitcast(v[0], _WORDS), _WORDS(None))
        return c.b.zext(c.b.bitcast(used, ir.IntType(len(WORDS))), LONG)

    return emit(types.uint64(vector), body)


@operation
def count_bits(_: Any, word: Any) -> Any:
    return types.uint64(types.uint64), lambda context, builder, signature, v: builder.ctpop(v[0])


@operation
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest bit that is set, or 64."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.uint64(types.uint64), build
