"""The backward recurrence over tokens, beta = M[token] beta', with counts or posteriors.

Beta is kept on alpha's scale, so that alpha * beta is the posterior itself. It therefore cannot
overflow where alpha is live, and it underflows only where the posterior does: it needs no guard.
"""

from typing import Any

import numpy as np

from ..chunks import Chunks
from ..compiling import kernel
from ..machine import Array, Floats
from .forward import Text, forward_chunk
from .vectors import add_outer, keep_above, load, multiply, scale, step, store

_NEGLIGIBLE = 1e-290  # posteriors below this are dropped before they become slow subnormals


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
    labels: Floats,
    posterior: Array | None,
) -> int:
    """Add outer(alpha, beta') to `gradient[token]`, or write `posterior[position, label]`.

    Posteriors need tokens of one symbol. `labels` is the (S, lanes) indicator of each label.
    """
    tokens, bounds, _, interval, trellis, factors = text
    states = chunks.gamma.shape[1]
    spare = np.zeros(trellis.shape[1])
    for chunk in range(last - 1, first - 1, -1):
        if np.isnan(forward_chunk(semiring, shape, text, chunks, chunk, np.int64(1))):  # type: ignore[arg-type]
            return last - 1 - chunk
        start, count = bounds[chunk], bounds[chunk + 1] - bounds[chunk]
        for i in range(states):
            live = trellis[count, i] > 0.0
            spare[i] = chunks.gamma[chunk + 1, i] / trellis[count, i] if live else 0.0
        beta = load(shape, spare, 0)
        gamma = multiply(load(shape, trellis, count), beta)
        begin = chunks.begin[chunk]
        for block in range((count - 1) // interval, -1, -1):
            beta = scale(semiring, beta, factors[np.uint64(block)])
            for n in range(min((block + 1) * interval, count) - 1, block * interval - 1, -1):
                token = tokens[np.uint64(start + n)]
                if gradient is not None:
                    add_outer(gradient, token, trellis, n, beta)
                if posterior is not None:
                    store(step(semiring, gamma, labels, 0), spare, 0)
                    for label in range(posterior.shape[1]):
                        posterior[np.uint64(begin + n), label] = min(spare[label], 1.0)
                beta = step(semiring, beta, transposes, token)
                gamma = multiply(load(shape, trellis, n), beta)
            beta = keep_above(beta, gamma, _NEGLIGIBLE)
        if begin != chunks.origin[chunk]:
            store(gamma, spare, 0)
            total = 0.0
            for i in range(states):
                total += spare[i]
            for i in range(states):
                chunks.gamma[chunk, i] = spare[i] / total if total > 0.0 else 0.0
    return last - first
