"""The backward recurrence over tokens, beta = M[token] beta', with counts or posteriors.

Beta is kept on alpha's scale, so that alpha * beta is the posterior itself. It therefore cannot
overflow where alpha is live, and it underflows only where the posterior does: it needs no guard.
"""

from typing import Any, NamedTuple

import numpy as np

from ..chunks import NEGLIGIBLE, Chunks
from ..compiling import kernel
from ..machine import Array, Floats, Ints
from ..vectors import add_outer, keep_above, load, multiply, scale, step, store, store_probabilities
from .forward import Text, forward_pair


class Smoothing(NamedTuple):
    """What the positions inside words need, and where their posteriors go."""

    halves: Array
    length: Ints
    labels: Floats  # (S, lanes) the indicator of each label; empty if each state is its own
    posterior: Array  # (position, label)


@kernel
def backward(
    semiring: Any,
    shape: Any,
    text: Text,
    chunks: Chunks,
    first: int,
    last: int,
    transposes: Floats,
    gradient: Floats | None,
    smoothing: Smoothing | None,
) -> int:
    """Add outer(alpha, beta') to `gradient[token]`, or write posteriors, or only fill gamma."""
    tokens, bounds, matrices, interval, trellises, _ = text
    states = chunks.gamma.shape[1]
    spare = np.zeros(matrices.shape[2])
    if smoothing is not None:
        halves, length, labels, posterior = smoothing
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
                if gradient is not None:
                    add_outer(gradient, token, trellis, n, beta)
                if smoothing is not None:
                    # Each position inside a word is one step from either end, so none waits.
                    alpha = load(shape, trellis, n)
                    for back in range(np.uint64(length[token])):
                        if back:
                            ahead = step(semiring, alpha, matrices, halves[token, back, 0])
                            behind = step(semiring, beta, transposes, halves[token, back, 1])
                            gamma = multiply(ahead, behind)
                        if len(labels):
                            gamma = step(semiring, gamma, labels, 0)
                        store_probabilities(gamma, posterior, at)
                        at -= 1
                beta = step(semiring, beta, transposes, token)
                gamma = multiply(load(shape, trellis, n), beta)
            beta = keep_above(beta, gamma, NEGLIGIBLE)
        if chunks.begin[chunk] != chunks.origin[chunk]:
            store(gamma, spare, 0)
            total = 0.0
            for i in range(states):
                total += spare[i]
            for i in range(states):
                chunks.gamma[chunk, i] = spare[i] / total if total > 0.0 else 0.0
    return last - first
