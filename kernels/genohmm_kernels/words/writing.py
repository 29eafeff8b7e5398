"""Vector operations that sum a word's table of posteriors, and put posteriors in their place."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..simd.lowering import DOUBLE, INT, LONG, Code, Vector, emit, operation, tree
from .posteriors import TABULATED_WORD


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
