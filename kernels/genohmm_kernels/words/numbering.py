"""The inner loop of `tokenise` in vectors: the numbers of eight words at once."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..simd.bytes import BLOCK, pointer_to
from ..simd.lowering import INT, LONG, filled, operation, tree

WORDS = 8
_WORDS, _PAIR = ir.VectorType(LONG, WORDS), ir.VectorType(ir.IntType(8), 16)


@operation
def number_words(
    _: Any, symbols: Any, position: Any, word: Any, how: Any, tokens: Any, place: Any
) -> Any:
    """What `tokenise` does for one known word, for `WORDS` at once. False if any is not known.

    It reads `BLOCK` bytes at most. `how` is its (mask, carry, tops, unknown, places, first word).
    """

    def build(context: Any, b: Any, signature: Any, values: Any) -> Any:
        splat = partial(filled, b, _WORDS)

        def join(left: Any, right: Any) -> Any:
            size = 2 * left.type.count
            return b.shuffle_vector(left, right, ir.VectorType(INT, size)(list(range(size))))

        # Two words to each 16 bytes, since all processors can shuffle within those.
        starts = [b.add(values[1], b.mul(values[2], LONG(n))) for n in range(0, WORDS, 2)]
        pairs = (pointer_to(context, b, symbols, values[0], start, _PAIR) for start in starts)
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
        target = pointer_to(context, b, tokens, values[4], values[5], kind)
        b.store(b.trunc(numbers, kind), target, align=4)
        return b.icmp_unsigned("==", b.bitcast(unknowns, bits), bits(0))

    return types.boolean(symbols, types.int64, types.int64, how, tokens, types.int64), build
