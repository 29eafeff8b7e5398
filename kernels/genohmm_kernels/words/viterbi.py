"""The Viterbi traceback over tokens. Its forward half is `forward` in the `Best` semiring."""

from typing import Any

import numpy as np

from ..arrays import Array, Bytes, Floats, Ints
from ..chunks import Chunks
from ..compiling import kernel
from ..semirings import GRID
from ..simd.bytes import write_eight
from ..simd.vectors import add, first_above, lanes_of, load_from, scale
from .forward import Tokenised, forward_pair


@kernel
def find_inner_paths(
    prefix: Ints, last: Ints, scores: Floats, logs: Floats, inner: Floats, paths: Ints
) -> None:
    """Fill `inner[token, state at its end]` with the best way from each state before the token.

    That is M[word][i, j] = the largest over k of M[its prefix][i, k] + M[its last symbol][k, j].

    First comes a vector of their scores, each less a rank below the grid that breaks ties. Then a
    pair for each: its log-probability, not rounded to the grid, and the int64 of its states, a byte
    each, the last one most significant. `logs` are the matrices of single symbols, not rounded,
    and `paths` is `inner` as integers.

    Among equal paths the one with the lowest states, read from the end, wins. That is what a
    traceback by single symbols picks, so the path does not depend on where words begin.
    """
    _, states, lanes = scores.shape
    rank = np.empty((len(prefix), states, states), np.uint8)
    order = np.empty(states, np.int64)
    for token in range(len(prefix)):
        head, tail = prefix[token], last[token]
        for j in range(states):
            for i in range(states):
                pair, via = lanes + 2 * i, i
                exact, path, order[i] = 0.0, j << 56, i
                if head >= 0:
                    via = 0
                    while scores[head, i, via] + scores[tail, via, j] != scores[token, i, j]:
                        via += 1
                    exact, path = inner[head, via, pair], path | paths[head, via, pair + 1] >> 8
                    order[i] = via * states + rank[head, via, i]
                inner[token, j, pair], paths[token, j, pair + 1] = exact + logs[tail, via, j], path
            for i in range(states):
                ahead = 0
                for other in range(states):
                    ahead += order[other] < order[i]
                rank[token, j, i] = ahead
                inner[token, j, i] = scores[token, i, j] - ahead * (GRID / 64)
            for i in range(states, lanes):
                inner[token, j, i] = -np.inf


@kernel
def trace(
    semiring: Any,
    shape: Any,
    text: Tokenised,
    chunks: Chunks,
    first: int,
    last: int,
    inner: Floats,
    paths: Ints,
    length: Bytes,
    path: Array,
    scores: Floats,
) -> int:
    """state[n - 1] = the i with the largest alpha[n - 1, i] + M[token[n]][i, state[n]], in logs.

    Writes the best path into each chunk's last state, and its log-probability.
    `inner` and `paths` are what `find_inner_paths` has filled, flat.
    """
    tokens, bounds, trellises = text.tokens, text.bounds, text.trellis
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
            before, keys = load_from(shape, alphas, alpha), load_from(shape, inner, key)
            # Paths mostly stay where they are, and a predicted branch need not wait to know it.
            while True:
                # From this state's own score, since far behind the leader ranks would round away.
                ways = add(scale(semiring, before, -alphas[alpha + state]), keys)
                better = first_above(ways, inner[key + state])
                if better < 0:
                    break
                state = np.uint64(better)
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
