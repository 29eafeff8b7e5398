"""The Viterbi traceback over tokens. Its forward half is `forward` in the `Best` semiring."""

from typing import Any

import numpy as np

from ..chunks import Chunks
from ..compiling import kernel
from ..machine import Array, Floats
from ..octets import write_eight
from ..vectors import add, first_above, load
from .forward import Text, forward_pair
from .tables import InnerPaths


@kernel
def trace(
    semiring: Any,
    shape: Any,
    text: Text,
    chunks: Chunks,
    first: int,
    last: int,
    inner: InnerPaths,
    path: Array,
    scores: Floats,
) -> int:
    """Write the best path into each chunk's last state, and its log-probability."""
    tokens, bounds, _, _, trellises, _ = text
    key, exact, paths, length = inner
    gains = (0.0, 0.0)
    for chunk in range(last - 1, first - 1, -1):
        side = (last - 1 - chunk) % 2
        if side == 0:
            pair = (chunk, chunk - 1 if chunk > first else -1)
            gains = forward_pair(semiring, shape, text, chunks, pair, np.bool_(True))
        if np.isnan(gains[side]):
            return last - 1 - chunk
        trellis, state = trellises[side * len(trellises) // 2 :], np.uint64(0)
        for i in range(chunks.gamma.shape[1]):
            if chunks.gamma[chunk + 1, i] > 0.0:
                state = np.uint64(i)
        begin, at, start, score = chunks.begin[chunk], chunks.end[chunk] - 1, bounds[chunk], 0.0
        for n in range(bounds[chunk + 1] - start - 1, -1, -1):
            token, row = tokens[np.uint64(start + n)], np.uint64(n)
            ways = add(
                load(shape, trellis, n), load(shape, key, token * len(shape) + np.int64(state))
            )
            # Paths mostly stay where they are, and a predicted branch need not wait to know it.
            before = state
            better = first_above(ways, trellis[row, state] + key[token, state, state])
            while better >= 0:
                before = np.uint64(better)
                better = first_above(ways, trellis[row, before] + key[token, state, before])
            if at - 7 >= begin:  # what lies left of the word is overwritten by the next
                write_eight(path, at - 7, paths[token, state, before])
            else:
                for back in range(length[token]):
                    path[at - back] = paths[token, state, before] >> 8 * (7 - back) & 0xFF
            at -= length[token]
            score += exact[token, state, before]
            state = before
        scores[chunk] = score
        if begin != chunks.origin[chunk]:
            for i in range(chunks.gamma.shape[1]):
                chunks.gamma[chunk, i] = i == state
    return last - first
