"""The Viterbi traceback over tokens. Its forward half is `forward` in the `Best` semiring."""

from typing import Any

import numpy as np

from ..chunks import Chunks
from ..compiling import kernel
from ..machine import Array, Bytes, Floats, Ints
from ..octets import write_eight
from ..vectors import add, first_above, lanes_of, load_from
from .forward import Text, forward_pair


@kernel
def trace(
    semiring: Any,
    shape: Any,
    text: Text,
    chunks: Chunks,
    first: int,
    last: int,
    inner: Floats,
    paths: Ints,
    length: Bytes,
    path: Array,
    scores: Floats,
) -> int:
    """Write the best path into each chunk's last state, and its log-probability.

    `inner` and `paths` are what `find_inner_paths` has filled, flat.
    """
    tokens, bounds, _, _, trellises, _ = text
    alphas, width = trellises.reshape(-1), np.uint64(lanes_of(shape))
    gains = (0.0, 0.0)
    for chunk in range(last - 1, first - 1, -1):
        side = (last - 1 - chunk) % 2
        if side == 0:
            pair = (chunk, chunk - 1 if chunk > first else -1)
            gains = forward_pair(semiring, shape, text, chunks, pair, np.bool_(True))
        if np.isnan(gains[side]):
            return last - 1 - chunk
        state = np.uint64(0)
        for i in range(chunks.gamma.shape[1]):
            if chunks.gamma[chunk + 1, i] > 0.0:
                state = np.uint64(i)
        begin, at, start, score = chunks.begin[chunk], chunks.end[chunk] - 1, bounds[chunk], 0.0
        offset = side * len(trellises) // 2 - start
        for n in range(bounds[chunk + 1] - 1, start - 1, -1):
            token, alpha = np.uint64(tokens[np.uint64(n)]), np.uint64(n + offset) * width
            key = (token * np.uint64(len(shape)) + state) * (width + width + width)
            ways = add(load_from(shape, alphas, alpha), load_from(shape, inner, key))
            # Paths mostly stay where they are, and a predicted branch need not wait to know it.
            better = first_above(ways, alphas[alpha + state] + inner[key + state])
            while better >= 0:
                state = np.uint64(better)
                better = first_above(ways, alphas[alpha + state] + inner[key + state])
            way = key + width + state + state
            score, states = score + inner[way], paths[way + np.uint64(1)]
            size = np.int64(length[token])
            if at - 7 >= begin:  # what lies left of the word is overwritten by the next
                write_eight(path, at - 7, states)
            else:
                for back in range(size):
                    path[at - back] = states >> 8 * (7 - back) & 0xFF
            at -= size
        scores[chunk] = score
        if begin != chunks.origin[chunk]:
            for i in range(chunks.gamma.shape[1]):
                chunks.gamma[chunk, i] = i == state
    return last - first
