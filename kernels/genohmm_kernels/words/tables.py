"""A matrix for every token, and the chain rule that turns counts of words into single steps."""

from typing import Any, NamedTuple

import numpy as np

from ..compiling import kernel
from ..machine import Array, Floats, Ints
from ..semirings import GRID
from ..vectors import add_outer, aligned, load, step, store


def transposed(matrices: Floats, fill: float) -> Floats:
    states = matrices.shape[1]
    result = aligned(matrices.shape, fill)
    result[:, :, :states] = matrices[:, :, :states].transpose(0, 2, 1)
    return result


@kernel
def multiply_out(semiring: Any, shape: Any, prefix: Ints, last: Ints, matrices: Floats) -> None:
    """Fill in the (token, S, lanes) matrices of words from those of single symbols."""
    states = len(shape)
    for token in range(len(prefix)):
        if prefix[token] >= 0:
            for i in range(states):
                row = load(shape, matrices, prefix[token] * states + i)
                store(step(semiring, row, matrices, last[token]), matrices, token * states + i)


@kernel
def push_down(
    semiring: Any,
    shape: Any,
    prefix: Ints,
    last: Ints,
    matrices: Floats,
    transposes: Floats,
    gradient: Floats,
) -> None:
    """Pass the likelihood's gradient by each word's matrix on to the word's two factors."""
    states = len(shape)
    for token in range(len(prefix) - 1, -1, -1):
        if prefix[token] >= 0:
            for i in range(states):
                row = load(shape, gradient, token * states + i)
                add_outer(gradient, last[token], matrices, prefix[token] * states + i, row)
                passed = step(semiring, row, transposes, last[token])
                store(passed, gradient, token * states + i)
                for j in range(states):
                    gradient[prefix[token], i, j] += gradient[token, i, j]


class InnerPaths(NamedTuple):
    """The best way through each token, indexed (token, state at its end, state before it)."""

    key: Floats  # its score, less a rank below the grid that breaks ties
    exact: Floats  # its log-probability, not rounded to the grid
    states: Array  # int64: its states, a byte each, the last one most significant
    length: Ints  # (token,)


@kernel
def find_inner_paths(prefix: Ints, last: Ints, scores: Floats, inner: InnerPaths) -> None:
    """Fill `inner`, given `inner.exact` for the single symbols.

    Among equal paths the one with the lowest states, read from the end, wins. That is what a
    traceback by single symbols picks, so the path does not depend on where words begin.
    """
    states = scores.shape[1]
    key, exact, paths, _ = inner
    rank = np.empty((len(prefix), states, states), np.int64)
    order = np.empty(states, np.int64)
    for token in range(len(prefix)):
        head, tail = prefix[token], last[token]
        for j in range(states):
            for i in range(states):
                paths[token, j, i] = j << 56
                order[i] = i
                if head >= 0:
                    via = 0
                    while scores[head, i, via] + scores[tail, via, j] != scores[token, i, j]:
                        via += 1
                    exact[token, j, i] = exact[head, via, i] + exact[tail, j, via]
                    paths[token, j, i] |= paths[head, via, i] >> 8
                    order[i] = via * states + rank[head, via, i]
            for i in range(states):
                ahead = 0
                for other in range(states):
                    ahead += order[other] < order[i]
                rank[token, j, i] = ahead
                key[token, j, i] = scores[token, i, j] - ahead * (GRID / 64)
