"""The posteriors of the positions in a word, from the vectors at its two ends.

Any model can take a step from each end to each position. With few states and labels it is cheaper
to tabulate, for each word and pair of end states, the weight of each label at each position.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..lowering import DOUBLE, INT, LONG, Code, Vector, emit, operation, tree
from ..machine import Array, Floats, Machine
from ..vectors import aligned
from .tokens import Vocabulary

TABULATED_WORD = 4
"""The length of the words that have tables: their positions fill one vector."""

_MOST_TERMS = 64  # rows x rows x columns; beyond that, steps are fewer
_MOST_BYTES = 1 << 20  # of the full words, which should stay in the level 2 cache


class Steps(NamedTuple):
    halves: Array  # of the `Vocabulary`
    labels: Floats  # (S, lanes) the indicator of each label; empty if each state is its own


def tabulated_columns(machine: Machine, rows: int, posterior: Array) -> int:
    """How many labels should have tables: 0 if steps are the better way.

    Single precision is for a store, which rounds them. There the last label is 1 less the others.
    """
    columns = max(posterior.shape[1] - (posterior.dtype == np.float32), 1)
    terms, words = rows * rows * columns, machine.symbols ** (machine.order + TABULATED_WORD)
    fits = terms <= _MOST_TERMS and 8 * TABULATED_WORD * terms * words <= _MOST_BYTES
    return columns if fits else 0


def steps_of(machine: Machine, words: Vocabulary, matrices: Floats) -> Steps:
    if np.array_equal(machine.label, np.arange(machine.states)):
        return Steps(words.halves, np.empty((0, 0)))
    indicator = aligned(matrices.shape[1:], 0.0)
    indicator[np.arange(machine.states), machine.label] = 1.0
    return Steps(words.halves, indicator)


def tables_of(machine: Machine, words: Vocabulary, matrices: Floats, columns: int) -> Floats:
    """(token, label, state before, state at its end, position). A short token's come last."""
    rows = matrices.shape[1]
    square, marks = matrices[:, :, :rows], np.zeros((columns, 1, rows))
    marks[:, 0, : machine.states] = machine.label == np.arange(columns)[:, None]
    tables = aligned((len(square), columns, rows, rows, TABULATED_WORD), 0.0)
    tables[..., -1] = square[:, None] * marks
    for back in range(1, TABULATED_WORD):
        long = np.flatnonzero(words.length > back)
        head, tail = square[words.halves[long, back].T, None]
        tables[long, ..., -1 - back] = (head * marks) @ tail
    return tables


def _probabilities(c: Code, values: Any, table: Any) -> Any:
    """Capped at 1, in the precision of `table`."""
    ones = c.splat(DOUBLE(1.0))
    values = c.b.select(c.b.fcmp_ordered("<", values, ones), values, ones)
    if table.dtype == types.float32:
        return c.b.fptrunc(values, ir.VectorType(ir.FloatType(), c.kind.lanes))
    return values


@operation
def store_row(_: Any, vector: Any, table: Any, row: Any) -> Any:
    """Fill a row of a (position, label) table of any layout from the first lanes."""

    def body(c: Code, v: Any) -> Any:
        b, values, array = c.b, _probabilities(c, v[0], table), c.array(v, 1)
        columns = b.extract_value(array.shape, 1)
        for i in range(vector.states):
            with b.if_then(b.icmp_signed("<", LONG(i), columns), likely=True):
                cell = cgutils.get_item_pointer(c.context, b, table, array, [v[2], LONG(i)])
                b.store(b.extract_element(values, INT(i)), cell)
        return c.context.get_dummy_value()

    return emit(types.none(vector, table, types.int64), body)


@operation
def store_column(_: Any, vector: Any, table: Any, row: Any, column: Any, count: Any) -> Any:
    """Fill the `count` cells of a column that end at `row` from the last lanes."""

    def body(c: Code, v: Any) -> Any:
        b, values, array, size = c.b, _probabilities(c, v[0], table), c.array(v, 1), vector.lanes

        def store(back: int) -> None:
            place = [b.sub(v[2], LONG(back)), v[3]]
            cell = cgutils.get_item_pointer(c.context, b, table, array, place)
            b.store(b.extract_element(values, INT(size - 1 - back)), cell)

        with b.if_else(b.icmp_signed("==", v[4], LONG(size)), likely=True) as (whole, part):
            with whole:  # in one block, so that neighbouring cells take one instruction
                for back in reversed(range(size)):
                    store(back)
            with part:
                for back in range(size - 1):
                    with b.if_then(b.icmp_signed("<", LONG(back), v[4])):
                        store(back)
        return c.context.get_dummy_value()

    return emit(types.none(vector, table, types.int64, types.int64, types.int64), body)


@operation
def between(_: Any, alphas: Any, row: Any, tables: Any, index: Any, beta: Any) -> Any:
    """The sum over i and j of `alphas[row, i] * tables[index, i, j] * beta[j]`."""

    def body(c: Code, v: Any) -> Any:
        states, alpha = beta.states, c.element(v, 0, beta.lanes)
        cells, betas = c.rows(v, 2, states * states), [c.spread(v[4], j) for j in range(states)]
        terms = []
        for i in range(states):
            total = c.b.fmul(betas[0], c.load(cells[i * states]))
            for j in range(1, states):
                total = c.multiply_add(betas[j], c.load(cells[i * states + j]), total)
            terms.append(c.b.fmul(c.splat(c.b.load(c.b.gep(alpha, [LONG(i)]), typ=DOUBLE)), total))
        return tree(c.b.fadd, terms)

    return emit(Vector(TABULATED_WORD)(alphas, row, tables, index, beta), body)
