"""The forward recurrence over tokens: alpha' = alpha M[token]."""

from typing import Any, NamedTuple

import numpy as np

from ..chunks import Chunks
from ..compiling import kernel
from ..machine import Array, Floats, Ints
from ..semirings import from_log, is_scaled, nats, one, rescaler, shift, to_log, zero
from .vectors import any_positive_below, largest, load, scale, step, store

# After each rescaling no live component is under 2**-FLOOR_BITS, and until the next one none can
# shrink by more than 2**-DECAY_BITS. Together they stay clear of the smallest double, 2**-1022.
FLOOR_BITS, DECAY_BITS = 500, 400
_FLOOR, _LOG_FLOOR = 2.0**-FLOOR_BITS, -FLOOR_BITS * np.log(2.0)


class Text(NamedTuple):
    """Tokenised chunks, the matrices of their tokens, and room for one chunk's vectors."""

    tokens: Array
    bounds: Ints  # (chunk + 1,) into tokens
    matrices: Floats  # (token, S, lanes)
    interval: int  # tokens between rescalings
    trellis: Floats  # (tokens of a chunk + 1, lanes): alpha before each token, and at the end
    factors: Floats  # what alpha was multiplied by after each interval


@kernel
def forward_chunk(
    semiring: Any, shape: Any, text: Text, chunks: Chunks, chunk: int, keep: int
) -> float:
    """Returns the chunk's gain, or NaN if it needs logs or cannot be emitted.

    With `keep` 1 the trellis is filled; with 0 only its first row, with the last vector.
    """
    tokens, bounds, matrices, interval, trellis, factors = text
    for i in range(trellis.shape[1]):
        trellis[0, i] = zero(semiring)
    if chunks.begin[chunk] == chunks.origin[chunk]:
        trellis[0, 0] = one(semiring)
    else:
        for i in range(chunks.alpha.shape[1]):
            if is_scaled(semiring) and -np.inf < chunks.alpha[chunk, i] < _LOG_FLOOR:
                return np.nan
            trellis[0, i] = from_log(semiring, chunks.alpha[chunk, i])
    alpha = load(shape, trellis, 0)
    first, count = bounds[chunk], bounds[chunk + 1] - bounds[chunk]
    total = 0.0
    for block in range((count + interval - 1) // interval):
        for n in range(block * interval, min((block + 1) * interval, count)):
            store(alpha, trellis, n * keep)
            alpha = step(semiring, alpha, matrices, tokens[np.uint64(first + n)])
        top = largest(alpha)
        if top == zero(semiring):
            return np.nan
        factor = rescaler(semiring, top)
        alpha = scale(semiring, alpha, factor)
        if is_scaled(semiring) and any_positive_below(alpha, _FLOOR):
            return np.nan
        factors[np.uint64(block)] = factor
        total += shift(semiring, top)
    store(alpha, trellis, count * keep)
    gain: float = nats(semiring, total)
    return gain


@kernel
def forward(semiring: Any, shape: Any, text: Text, chunks: Chunks, first: int, last: int) -> int:
    for chunk in range(first, last):
        gain = forward_chunk(semiring, shape, text, chunks, chunk, np.int64(0))  # type: ignore[arg-type]
        if np.isnan(gain):
            return chunk - first
        chunks.gain[chunk] = gain
        for i in range(chunks.alpha.shape[1]):
            chunks.alpha[chunk + 1, i] = to_log(semiring, text.trellis[0, i])
    return last - first
