"""Operations on several bytes at once, for contiguous uint8 arrays and without bounds checks."""

from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .lowering import INT, LONG, operation, tree

BLOCK, WORDS = 64, 8
_BYTE = ir.IntType(8)
_BLOCK, _PAIR = ir.VectorType(_BYTE, BLOCK), ir.VectorType(_BYTE, 16)
_WORDS = ir.VectorType(LONG, WORDS)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, position: Any, to: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [position]), to.as_pointer())


def _splat(builder: Any, kind: Any, value: Any) -> Any:
    one = builder.insert_element(kind(ir.Undefined), value, INT(0))
    return builder.shuffle_vector(one, one, ir.VectorType(INT, kind.count)(None))


@operation
def read_eight(_: Any, array: Any, position: Any) -> Any:
    """Eight bytes as one integer, the first least significant."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(
            _pointer(context, builder, array, values[0], values[1], LONG), align=1, typ=LONG
        )

    return types.int64(array, types.int64), build


@operation
def write_eight(_: Any, array: Any, position: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(
            values[2], _pointer(context, builder, array, values[0], values[1], LONG), align=1
        )
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int64), build


@operation
def replace_block(_: Any, source: Any, target: Any, position: Any, old: Any, new: Any) -> Any:
    """Copy `BLOCK` bytes, each `old[n]` as `new[n]`. True if all became less than 128."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        splat = partial(_splat, builder, _BLOCK)

        def replace(result: Any, n: int) -> Any:
            before, after = (splat(builder.extract_value(values[i], n)) for i in (3, 4))
            return builder.select(builder.icmp_unsigned("==", letters, before), after, result)

        here = _pointer(context, builder, source, values[0], values[2], _BLOCK)
        letters = builder.load(here, align=1, typ=_BLOCK)
        result = reduce(replace, range(len(old)), splat(_BYTE(-1)))
        there = _pointer(context, builder, target, values[1], values[2], _BLOCK)
        builder.store(result, there, align=1)
        high = builder.bitcast(builder.icmp_signed("<", result, _BLOCK(None)), ir.IntType(BLOCK))
        return builder.icmp_unsigned("==", high, high.type(0))

    return types.boolean(source, target, types.int64, old, new), build


@operation
def number_words(
    _: Any, symbols: Any, position: Any, word: Any, how: Any, tokens: Any, place: Any
) -> Any:
    """What `tokenise` does for one known word, for `WORDS` at once. False if any is not known.

    It reads `BLOCK` bytes at most. `how` is its (mask, carry, tops, unknown, places, first word).
    """

    def build(context: Any, b: Any, signature: Any, values: Any) -> Any:
        splat = partial(_splat, b, _WORDS)

        def join(left: Any, right: Any) -> Any:
            size = 2 * left.type.count
            return b.shuffle_vector(left, right, ir.VectorType(INT, size)(list(range(size))))

        # Two words to each 16 bytes, since all processors can shuffle within those.
        starts = [b.add(values[1], b.mul(values[2], LONG(n))) for n in range(0, WORDS, 2)]
        pairs = (_pointer(context, b, symbols, values[0], start, _PAIR) for start in starts)
        text = tree(join, [b.load(pair, align=1, typ=_PAIR) for pair in pairs])
        cut, done = cgutils.alloca_once_value(b, text), b.append_basic_block()
        lengths = b.switch(values[2], done)
        for length in range(2, 8):  # words of 8 are in place already
            lengths.add_case(LONG(length), case := b.append_basic_block())
            b.position_at_end(case)
            order = [n // 16 * 16 + n % 8 + n // 8 % 2 * length for n in range(BLOCK)]
            b.store(b.shuffle_vector(text, text, ir.VectorType(INT, BLOCK)(order)), cut)
            b.branch(done)
        b.position_at_end(done)
        mask, carry, tops, unknown, places, first = map(splat, cgutils.unpack_tuple(b, values[3]))
        x, low = b.and_(b.bitcast(b.load(cut), _WORDS), mask), splat(LONG(0x00FF00FF00FF00FF))
        unknowns = b.icmp_unsigned("!=", b.and_(b.add(x, carry), tops), _WORDS(None))
        x = b.add(b.and_(x, low), b.mul(b.and_(b.lshr(x, splat(LONG(8))), low), unknown))
        numbers = b.add(b.lshr(b.mul(x, places), splat(LONG(48))), first)
        kind, bits = ir.VectorType(INT, WORDS), ir.IntType(WORDS)
        target = _pointer(context, b, tokens, values[4], values[5], kind)
        b.store(b.trunc(numbers, kind), target, align=4)
        return b.icmp_unsigned("==", b.bitcast(unknowns, bits), bits(0))

    return types.boolean(symbols, types.int64, types.int64, how, tokens, types.int64), build
