"""The Viterbi traceback over tokens. Its forward half is `forward` in the `Best` semiring."""

from typing import Any

import numpy as np

from ..chunks import Chunks
from ..compiling import kernel
from ..machine import Array, Floats
from .forward import Text, forward_chunk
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
    tokens, bounds, _, _, trellis, _ = text
    key, exact, paths, length = inner
    for chunk in range(last - 1, first - 1, -1):
        if np.isnan(forward_chunk(semiring, shape, text, chunks, chunk, np.int64(1))):  # type: ignore[arg-type]
            return last - 1 - chunk
        state = np.uint64(0)
        for i in range(chunks.gamma.shape[1]):
            if chunks.gamma[chunk + 1, i] > 0.0:
                state = np.uint64(i)
        at, start, score = chunks.end[chunk] - 1, bounds[chunk], 0.0
        for n in range(bounds[chunk + 1] - start - 1, -1, -1):
            token, row = tokens[np.uint64(start + n)], np.uint64(n)
            before, best = np.uint64(0), trellis[row, 0] + key[token, state, 0]
            for i in range(1, len(shape)):
                candidate = trellis[row, i] + key[token, state, i]
                if candidate > best:
                    before, best = np.uint64(i), candidate
            for back in range(length[token]):
                path[np.uint64(at - back)] = paths[token, state, before, back]
            at -= length[token]
            score += exact[token, state, before]
            state = before
        scores[chunk] = score
        if chunks.begin[chunk] != chunks.origin[chunk]:
            for i in range(chunks.gamma.shape[1]):
                chunks.gamma[chunk, i] = i == state
    return last - first
