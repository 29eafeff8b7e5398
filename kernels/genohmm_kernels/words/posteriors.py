"""The posteriors of the positions in a word, from the vectors at its two ends.

Any model can take a step from each end to each position. With few states and labels it is cheaper
to tabulate, for each word and pair of end states, the weight of each label at each position.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats
from ..hmm import Hmm
from ..simd.vectors import aligned
from .tokens import Vocabulary

TABULATED_WORD = 4
"""The length of the words that have tables: their positions fill one vector."""

_MOST_TERMS = 64  # rows x rows x columns; beyond that, steps are fewer
_MOST_BYTES = 1 << 20  # of the full words, which should stay in the level 2 cache


class Steps(NamedTuple):
    halves: Array  # of the `Vocabulary`
    labels: Floats  # (S, lanes) the indicator of each label; empty if each state is its own


def tabulated_columns(hmm: Hmm, rows: int, posterior: Array) -> int:
    """How many labels should have tables: 0 if steps are the better way.

    Single precision is for a store, which rounds them. There the last label is 1 less the others.
    """
    columns = max(posterior.shape[1] - (posterior.dtype == np.float32), 1)
    terms, words = rows * rows * columns, hmm.symbols ** (hmm.order + TABULATED_WORD)
    fits = terms <= _MOST_TERMS and 8 * TABULATED_WORD * terms * words <= _MOST_BYTES
    return columns if fits else 0


def steps_of(hmm: Hmm, words: Vocabulary, matrices: Floats) -> Steps:
    if np.array_equal(hmm.label, np.arange(hmm.states)):
        return Steps(words.halves, np.empty((0, 0)))
    indicator = aligned(matrices.shape[1:], 0.0)
    indicator[np.arange(hmm.states), hmm.label] = 1.0
    return Steps(words.halves, indicator)


def tables_of(hmm: Hmm, words: Vocabulary, matrices: Floats, columns: int) -> Floats:
    """(token, label, state before, state at its end, position). A short token's come last."""
    rows = matrices.shape[1]
    square, marks = matrices[:, :, :rows], np.zeros((columns, 1, rows))
    marks[:, 0, : hmm.states] = hmm.label == np.arange(columns)[:, None]
    tables = aligned((len(square), columns, rows, rows, TABULATED_WORD), 0.0)
    tables[..., -1] = square[:, None] * marks
    for back in range(1, TABULATED_WORD):
        long = np.flatnonzero(words.length > back)
        head, tail = square[words.halves[long, back].T, None]
        tables[long, ..., -1 - back] = (head * marks) @ tail
    return tables
