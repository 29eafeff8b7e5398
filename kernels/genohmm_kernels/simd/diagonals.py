"""Running sums along diagonals, in saturating bytes that never leave the registers.

A row is 1 to `MOST_VECTORS` vectors of 32 bytes. Each half of the vectors holds a chain of cells:
with n vectors, cell c of a chain is in vector c % n, at lane c // n of its half. A step moves each
sum on to the next cell and adds that cell's score. Sums stay between 0 and `CEILING`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .lowering import INT, LONG, operation

HALF = 16
MOST_VECTORS = 13  # AVX2 has 16 registers
CEILING = 255
_BYTE = ir.IntType(8)
_VECTOR = ir.VectorType(_BYTE, 2 * HALF)
_FLOOR = _VECTOR([-128] * 2 * HALF)  # which stands for a sum of 0, so that saturation restarts it
_NEXT_LANE = ir.VectorType(INT, 2 * HALF)(
    [n - 1 if n % HALF else 2 * HALF for n in range(2 * HALF)]
)
_FIRST_LANES = _VECTOR([0 if n % HALF else -128 for n in range(2 * HALF)])


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{2 * HALF}i8")
    return builder.call(function, values)


def _step(builder: Any, sums: list[Any], best: Any, scores: Any) -> None:
    old = [builder.load(slot) for slot in sums]
    moved = builder.shuffle_vector(old[-1], _VECTOR(None), _NEXT_LANE)
    old.insert(0, builder.or_(moved, _FIRST_LANES))
    highest = None
    for n in reversed(range(len(sums))):
        place = builder.bitcast(builder.gep(scores, [LONG(n * 2 * HALF)]), _VECTOR.as_pointer())
        new = _call(builder, "sadd.sat", _VECTOR, old[n], builder.load(place, align=1, typ=_VECTOR))
        builder.store(new, sums[n])
        highest = new if highest is None else _call(builder, "smax", _VECTOR, highest, new)
    builder.store(_call(builder, "smax", _VECTOR, highest, builder.load(best)), best)


def _spans(builder: Any, vectors: int, data: list[Any], count: Any, carries: Any) -> None:
    table, words, starts, ends, peaks = data
    best, *sums = (cgutils.alloca_once(builder, _VECTOR) for _ in range(vectors + 1))
    for slot in sums:
        builder.store(_FLOOR, slot)
    with cgutils.for_range(builder, count) as span:
        start, end = (builder.load(builder.gep(one, [span.index])) for one in (starts, ends))
        builder.store(_FLOOR, best)
        with builder.if_then(builder.not_(carries)):
            for slot in sums:
                builder.store(_FLOOR, slot)
        with cgutils.for_range(builder, end, start) as step:
            word = builder.zext(builder.load(builder.gep(words, [step.index])), LONG)
            row = builder.gep(table, [builder.mul(word, LONG(vectors * 2 * HALF))])
            _step(builder, sums, best, row)
        peak = _call(builder, "vector.reduce.smax", _BYTE, builder.load(best))
        peak, place = builder.xor(peak, _BYTE(-128)), builder.gep(peaks, [span.index])
        old = builder.load(place)
        builder.store(builder.select(builder.icmp_unsigned(">", peak, old), peak, old), place)


@operation
def raise_peaks(
    _: Any, table: Any, words: Any, starts: Any, ends: Any, peaks: Any, carries: Any
) -> Any:
    """Raise uint8 `peaks[n]` to the highest sum over uint16 `words[starts[n] : ends[n]]`.

    `table` is int8 (word, vector, 32). If it `carries`, a span goes on from the last one's sums.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:5], values, strict=False)
        ]
        done = builder.append_basic_block()
        switch = builder.switch(builder.extract_value(arrays[0].shape, 1), done)
        for vectors in range(1, MOST_VECTORS + 1):
            switch.add_case(LONG(vectors), block := builder.append_basic_block())
            builder.position_at_end(block)
            _spans(builder, vectors, [one.data for one in arrays], arrays[4].nitems, values[5])
            builder.branch(done)
        builder.position_at_end(done)
        return context.get_dummy_value()

    return types.none(table, words, starts, ends, peaks, types.boolean), build
