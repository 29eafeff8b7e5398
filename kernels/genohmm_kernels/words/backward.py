"""The backward algorithm over tokens, with counts or posteriors.

Beta is kept on alpha's scale, so that alpha * beta is the posterior itself. It therefore cannot
overflow where alpha is live, and it underflows only where the posterior does: it needs no guard.
"""

from typing import Any

import numpy as np

from ..arrays import Array, Bytes, Floats
from ..chunks import NEGLIGIBLE, Chunks
from ..compiling import kernel
from ..simd.vectors import (
    add,
    add_outer,
    fill,
    keep_above,
    load,
    maximum,
    multiply,
    scale,
    step,
    store,
)
from .forward import Tokenised, forward_pair
from .outer_products import add_by_token
from .posteriors import TABULATED_WORD, Steps
from .writing import between, store_column, store_row

_POSITIONS = (0,) * TABULATED_WORD


@kernel
def backward(
    semiring: Any,
    shape: Any,
    text: Tokenised,
    chunks: Chunks,
    first: int,
    last: int,
    transposes: Floats,
    gradient: Floats | None,
    betas: Floats | None,
    length: Bytes,
    steps: Steps | None,
    tables: Floats | None,
    posterior: Array | None,
) -> int:
    """beta[n - 1] = M[token[n]] @ beta[n], and gamma[n] = alpha[n] * beta[n].

    Adds outer(alpha[n - 1], beta[n]) to `gradient[token[n]]`, if there is a gradient.
    Given room for a chunk's `betas`, those products wait for the chunk's end.
    With either `steps` or `tables`, write `posterior[position, label]`.
    """
    tokens, bounds, matrices = text.tokens, text.bounds, text.matrices
    interval, trellises = text.interval, text.trellis
    states = chunks.gamma.shape[1]
    spare = np.zeros(matrices.shape[2])
    if steps is not None:
        halves, labels = steps.halves, steps.labels
    gains = (0.0, 0.0)
    for chunk in range(last - 1, first - 1, -1):
        side = (last - 1 - chunk) % 2
        if side == 0:
            pair = (chunk, chunk - 1 if chunk > first else -1)
            gains = forward_pair(semiring, shape, text, chunks, pair, np.bool_(True))
        if np.isnan(gains[side]):
            return last - 1 - chunk
        row = side * len(trellises) // 2
        trellis, factors = trellises[row:], text.factors[row:]
        start, count = bounds[chunk], bounds[chunk + 1] - bounds[chunk]
        for i in range(states):
            live = trellis[count, i] > 0.0
            spare[i] = chunks.gamma[chunk + 1, i] / trellis[count, i] if live else 0.0
        beta = load(shape, spare, 0)
        gamma = multiply(load(shape, trellis, count), beta)
        at = chunks.end[chunk] - 1
        for block in range((count - 1) // interval, -1, -1):
            beta = scale(semiring, beta, factors[np.uint64(block)])
            for n in range(min((block + 1) * interval, count) - 1, block * interval - 1, -1):
                token = tokens[np.uint64(start + n)]
                if betas is not None:
                    store(beta, betas, n)
                elif gradient is not None:
                    add_outer(gradient, token, trellis, n, beta)
                if tables is not None and posterior is not None:
                    size = np.int64(length[token])
                    columns, total = tables.shape[1], fill(_POSITIONS, 0.0)
                    for label in range(columns):
                        found = between(trellis, n, tables, token * columns + label, beta)
                        store_column(found, posterior, at, label, size)
                        total = add(total, found)
                    if columns < posterior.shape[1]:
                        rest = add(fill(_POSITIONS, 1.0), scale(semiring, total, -1.0))
                        rest = maximum(rest, fill(_POSITIONS, 0.0))
                        store_column(rest, posterior, at, columns, size)
                    at -= size
                if steps is not None and posterior is not None:
                    # Each position inside a word is one step from either end, so none waits.
                    alpha = load(shape, trellis, n)
                    for back in range(np.uint64(length[token])):
                        if back:
                            ahead = step(semiring, alpha, matrices, halves[token, back, 0])
                            behind = step(semiring, beta, transposes, halves[token, back, 1])
                            gamma = multiply(ahead, behind)
                        if len(labels):
                            gamma = step(semiring, gamma, labels, 0)
                        store_row(gamma, posterior, at)
                        at -= 1
                beta = step(semiring, beta, transposes, token)
                gamma = multiply(load(shape, trellis, n), beta)
            beta = keep_above(beta, gamma, NEGLIGIBLE)
        if gradient is not None and betas is not None:
            add_by_token(shape, tokens[start : start + count], trellis, betas, gradient)
        if chunks.begin[chunk] != chunks.origin[chunk]:
            store(gamma, spare, 0)
            total = 0.0
            for i in range(states):
                total += spare[i]
            for i in range(states):
                chunks.gamma[chunk, i] = spare[i] / total if total > 0.0 else 0.0
    return last - first
