"""The forward algorithm, for eight states at a time."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats
from ..chunks import Chunks
from ..compiling import inlined, kernel
from ..emissions import Layout, find_rows, index_in_rows
from ..semirings import from_log, nats, rescaler, shift, to_log
from ..simd.vectors import (
    any_positive_below,
    fill,
    gather,
    largest,
    load,
    load_from,
    maximum,
    multiply,
    multiply_add,
    scale,
    store,
)
from .slots import BLOCK, WIDTH, Slots


class Blocks(NamedTuple):
    """An HMM whose S states are padded to whole blocks, P in all, and room for one chunk."""

    into: Slots
    out_of: Slots
    start: Floats  # (P,)
    emission: Floats
    layout: Layout
    together: Array  # (block,) whether its states' emissions are adjacent
    floor: float  # a smaller live component could underflow in one step
    codes: Array  # per position of the sweep
    rows: Array  # per emission group, where the current position's emissions start
    emitted: Floats  # (P,) the current position's emissions
    trellis: Floats  # (positions of a chunk + 1, P)
    factors: Floats  # what alpha was multiplied by at each position


@inlined
def look_up(
    layout: Layout, emission: Floats, together: Array, code: int, rows: Array, emitted: Floats
) -> None:
    """Fill `rows` and `emitted` for one position."""
    find_rows(layout, code, rows)
    for block in range(len(together)):
        first = np.uint64(block * WIDTH)
        if together[block]:
            store(load_from(BLOCK, emission, index_in_rows(layout, first, rows)), emitted, block)
        else:
            for j in range(first, min(first + np.uint64(WIDTH), np.uint64(len(layout.group)))):
                emitted[j] = emission[index_in_rows(layout, j, rows)]


@kernel
def forward_chunk(semiring: Any, blocks: Blocks, chunks: Chunks, chunk: int) -> float:
    """alpha[t, j] = e[j](x[t]) * sum over i of alpha[t - 1, i] * a[i, j], into the trellis.

    Returns the gain, or NaN if the chunk needs logs or cannot be emitted.
    """
    into, start, floor, codes = blocks.into, blocks.start, blocks.floor, blocks.codes
    emission, layout, together = blocks.emission, blocks.layout, blocks.together
    rows, emitted, trellis, factors = blocks.rows, blocks.emitted, blocks.trellis, blocks.factors
    bounds, other, adjacent, weight = into.bounds, into.other, into.adjacent, into.weight
    count, begin = len(together), chunks.begin[chunk]
    opens, total = begin == chunks.origin[chunk], 0.0
    for i in range(0 if opens else chunks.alpha.shape[1]):
        trellis[0, i] = from_log(semiring, chunks.alpha[chunk, i])
        if chunks.alpha[chunk, i] > -np.inf and trellis[0, i] < floor:
            return np.nan
    for n in range(chunks.end[chunk] - begin):
        look_up(layout, emission, together, codes[begin + n], rows, emitted)
        before, here, tops = n * count * WIDTH, (n + 1) * count, fill(BLOCK, 0.0)
        for block in range(count):
            inflow = fill(BLOCK, 0.0)
            for slot in range(bounds[block], bounds[block + 1]):
                if adjacent[slot] >= 0:
                    alpha = load_from(BLOCK, trellis, before + adjacent[slot])
                else:
                    alpha = gather(BLOCK, trellis, before, other, slot)
                inflow = multiply_add(alpha, load(BLOCK, weight, slot), inflow)
            if opens and n == 0:
                inflow = load(BLOCK, start, block)
            alpha = multiply(inflow, load(BLOCK, emitted, block))
            store(alpha, trellis, here + block)
            tops = maximum(tops, alpha)
        top = largest(tops)
        factor, unsafe = rescaler(semiring, top), top == 0.0
        for block in range(here, here + count):
            alpha = scale(semiring, load(BLOCK, trellis, block), factor)
            store(alpha, trellis, block)
            unsafe |= any_positive_below(alpha, floor)
        if unsafe:
            return np.nan
        factors[n] = factor
        total += shift(semiring, top)
    gain: float = nats(semiring, total)
    return gain


@kernel
def forward(semiring: Any, blocks: Blocks, chunks: Chunks, first: int, last: int) -> int:
    """The recurrence of `forward_chunk` through `first:last`, keeping alpha at each chunk's end."""
    for chunk in range(first, last):
        gain = forward_chunk(semiring, blocks, chunks, chunk)
        if np.isnan(gain):
            return chunk - first
        chunks.gain[chunk], size = gain, chunks.end[chunk] - chunks.begin[chunk]
        for i in range(chunks.alpha.shape[1]):
            chunks.alpha[chunk + 1, i] = to_log(semiring, blocks.trellis[size, i])
    return last - first
