"""The forward algorithm over tokens: words, or single symbols.

A symbol's matrix is M[i, j] = a[i, j] * e[j](symbol), and a word's is the product of its symbols'.

A step must wait for the one before it, which leaves most of a core idle. So chunks are swept in
pairs, whose steps overlap.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..chunks import Chunks
from ..compiling import inlined, kernel
from ..semirings import from_log, is_scaled, nats, one, rescaler, shift, to_log, zero
from ..simd.vectors import any_positive_below, largest, load, scale, step, store

# After each rescaling no live component is under 2**-FLOOR_BITS, and until the next one none can
# shrink by more than 2**-DECAY_BITS. Together they stay clear of the smallest double, 2**-1022.
FLOOR_BITS, DECAY_BITS = 500, 400
_FLOOR, _LOG_FLOOR = 2.0**-FLOOR_BITS, -FLOOR_BITS * np.log(2.0)
_SAME = 1e-13  # in logs: a little over the rounding between two sweeps that have met


class Tokenised(NamedTuple):
    """Tokenised chunks, the matrices of their tokens, and room for the vectors of two chunks."""

    tokens: Array
    bounds: Ints  # (chunk + 1,) into tokens
    matrices: Floats  # (token, S, lanes)
    interval: int  # tokens between rescalings
    trellis: Floats  # (2 x room, lanes): alpha before each token of a chunk, and at its end
    factors: Floats  # (2 x room,): what alpha was multiplied by after each interval


@inlined
def _enter(semiring: Any, text: Tokenised, chunks: Chunks, chunk: int, row: int) -> int:
    """Put a chunk's first vector in `row`. Returns its number of tokens, or 0 if it needs logs."""
    if chunk < 0:
        return 0
    for i in range(text.trellis.shape[1]):
        text.trellis[row, i] = zero(semiring)
    if chunks.begin[chunk] == chunks.origin[chunk]:
        text.trellis[row, 0] = one(semiring)
    else:
        for i in range(chunks.alpha.shape[1]):
            if is_scaled(semiring) and -np.inf < chunks.alpha[chunk, i] < _LOG_FLOOR:
                return 0
            text.trellis[row, i] = from_log(semiring, chunks.alpha[chunk, i])
    return int(text.bounds[chunk + 1] - text.bounds[chunk])


@kernel
def forward_pair(
    semiring: Any,
    shape: Any,
    text: Tokenised,
    chunks: Chunks,
    pair: tuple[int, int],
    keep: np.bool_,
) -> tuple[float, float]:
    """alpha[n] = alpha[n - 1] @ M[token[n]], through two chunks at once.

    Returns their gains: NaN for one that is -1, needs logs, or cannot be emitted.
    Each has half the trellis. With `keep` that is filled; without, its first row gets the end.
    `keep` is no plain bool, since numba would compile once for each literal value.
    """
    tokens, bounds, matrices = text.tokens, text.bounds, text.matrices
    interval, trellis, factors = text.interval, text.trellis, text.factors
    room = len(factors) // 2
    count_a = _enter(semiring, text, chunks, pair[0], 0)
    count_b = _enter(semiring, text, chunks, pair[1], room)
    first_a, first_b = bounds[pair[0]], bounds[pair[1]]
    a, b = load(shape, trellis, 0), load(shape, trellis, room)
    total_a, total_b = 0.0 if count_a else np.nan, 0.0 if count_b else np.nan
    for block in range((max(count_a, count_b) + interval - 1) // interval):
        low = block * interval
        high_a, high_b = min(low + interval, count_a), min(low + interval, count_b)
        for n in range(low, max(high_a, high_b)):
            if n < high_a:
                if keep:
                    store(a, trellis, n)
                a = step(semiring, a, matrices, tokens[np.uint64(first_a + n)])
            if n < high_b:
                if keep:
                    store(b, trellis, room + n)
                b = step(semiring, b, matrices, tokens[np.uint64(first_b + n)])
        if low < high_a:
            a, factors[block], gained = _rescale(semiring, a)
            total_a += gained
            count_a = 0 if np.isnan(gained) else count_a
        if low < high_b:
            b, factors[room + block], gained = _rescale(semiring, b)
            total_b += gained
            count_b = 0 if np.isnan(gained) else count_b
    store(a, trellis, count_a * keep)
    store(b, trellis, room + count_b * keep)
    return nats(semiring, total_a), nats(semiring, total_b)


@inlined
def _rescale(semiring: Any, alpha: Any) -> tuple[Any, float, float]:
    """The vector, its factor, and its shift, which is NaN if it is dead or nears underflow."""
    top = largest(alpha)
    factor = rescaler(semiring, top)
    scaled = scale(semiring, alpha, factor)
    unsafe = (top == zero(semiring)) | (is_scaled(semiring) & any_positive_below(scaled, _FLOOR))
    return scaled, factor, np.nan if unsafe else shift(semiring, top)


@kernel
def _offset(new: Floats, old: Floats) -> float:
    """The constant by which two vectors of logs differ, or NaN if they differ by more."""
    top = 0
    for i in range(len(new)):
        top = i if new[i] > new[top] else top
    offset = new[top] - old[top]
    for i in range(len(new)):
        if not (new[i] == old[i] == -np.inf or abs(new[i] - old[i] - offset) <= _SAME):
            return np.nan
    return float(offset)


@kernel
def forward(
    semiring: Any, shape: Any, text: Tokenised, chunks: Chunks, first: int, last: int
) -> int:
    """The recurrence of `forward_pair` through chunks `first:last`, keeping alpha at their ends.

    The second half of the chunks runs alongside the first, from a guess. The first half's sweep
    then carries on until it meets the guessed one, and takes over the rest of it. For a model that
    never forgets, it carries on to the end.
    """
    room, states = len(text.factors) // 2, chunks.alpha.shape[1]
    middle = (first + last + 1) // 2
    chunk, ahead, guessing = first, middle, last - first > 3  # chunks middle:ahead are guessed
    if guessing:
        for i in range(states):
            chunks.alpha[middle, i] = 0.0
    ends = np.empty((2, states))
    while chunk < last:
        guessing &= chunk < middle and ahead < last
        pair = (chunk, ahead if guessing else -1)
        gain, other = forward_pair(semiring, shape, text, chunks, pair, np.bool_(False))
        if np.isnan(gain):
            return chunk - first
        guessing &= not np.isnan(other)
        for side in range(1 + guessing):
            for i in range(states):
                ends[side, i] = to_log(semiring, text.trellis[side * room, i])
        if guessing:
            chunks.gain[ahead] = other
            ahead += 1
            for i in range(states):
                chunks.alpha[ahead, i] = ends[1, i]
        offset = _offset(ends[0], chunks.alpha[chunk + 1]) if middle <= chunk < ahead else np.nan
        if np.isnan(offset):
            chunks.gain[chunk] = gain
            chunk += 1
            for i in range(states):
                chunks.alpha[chunk, i] = ends[0, i]
        else:
            chunks.gain[chunk] = gain + offset
            chunk = ahead
    return last - first
