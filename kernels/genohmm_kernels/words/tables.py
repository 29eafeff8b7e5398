"""A matrix for every token, and the chain rule that turns counts of words into single steps."""

from typing import Any

import numpy as np

from ..compiling import kernel
from ..machine import Floats, Ints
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


@kernel
def find_inner_paths(
    prefix: Ints, last: Ints, scores: Floats, logs: Floats, inner: Floats, paths: Ints
) -> None:
    """Fill `inner[token, state at its end]` with the best way from each state before the token.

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
