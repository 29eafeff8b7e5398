"""The arcs within the core, packed for vectors. A block is four neighbouring states."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..chunks import NEGLIGIBLE
from ..compiling import inlined
from ..emissions import Layout, index_in_rows
from ..semirings import zero
from ..simd.vectors import (
    accumulate,
    aligned,
    fill,
    keep_above,
    load,
    load_from,
    multiply,
    multiply_add,
    product,
    store,
)

WIDTH = 4
BLOCK = (0,) * WIDTH
"""The shape of a block's vector."""
ONE = np.uint64(1)
"""Keeps an index unsigned, which spares numba's check for a negative one."""


class Terms(NamedTuple):
    """A term is up to one arc for each state of a block, and takes one load and one multiplication.

    At their other ends, its arcs have either four neighbours, as along a chain, or all one state.
    Block b has the first kind in `bounds[2b]:bounds[2b + 1]`, and the second from there on.
    """

    bounds: Array
    other: Array  # (term,) that state, or the first of the neighbours
    weight: Floats  # (term, WIDTH)


def pack(own: Ints, other: Ints, weight: Floats, blocks: int, nothing: float) -> tuple[Terms, Ints]:
    """Also returns where each arc lies in the flattened terms. `nothing` weighs a missing arc."""
    size, block, lane = blocks * WIDTH, own // WIDTH, own % WIDTH

    def sharing(key: Ints) -> Ints:
        _, which, count = np.unique(2 * size * block + key, return_inverse=True, return_counts=True)
        return count[which]

    first = other - lane
    in_line = (first >= 0) & (first <= size - WIDTH) & (sharing(first) > sharing(other))
    keys = np.where(in_line, 2 * block * size + first, (2 * block + 1) * size + other)
    keys, term = np.unique(keys, return_inverse=True)
    weights = aligned((len(keys), WIDTH), nothing)
    weights[term, lane] = weight
    bounds = np.searchsorted(keys, np.arange(2 * blocks + 1) * size).astype(np.uint64)
    return Terms(bounds, (keys % max(size, 1)).astype(np.uint32), weights), term * WIDTH + lane


@inlined
def _term(terms: Terms, block: int, k: Any, row: Floats) -> Any:
    """The values at the other ends of term `k`."""
    if k < terms.bounds[np.uint64(2 * block + 1)]:
        return load_from(BLOCK, row, terms.other[k])
    return fill(BLOCK, row[terms.other[k]])


@inlined
def _total(semiring: Any, terms: Terms, block: int, row: Floats) -> Any:
    """For each state of the block, the sum over its arcs of their weight times `row[other end]`."""
    found, middle = fill(BLOCK, zero(semiring)), terms.bounds[np.uint64(2 * block + 1)]
    for k in range(terms.bounds[np.uint64(2 * block)], middle):
        values = load_from(BLOCK, row, terms.other[k])
        found = accumulate(semiring, values, load(BLOCK, terms.weight, k), found)
    for k in range(middle, terms.bounds[np.uint64(2 * block + 2)]):
        values = fill(BLOCK, row[terms.other[k]])
        found = accumulate(semiring, values, load(BLOCK, terms.weight, k), found)
    return found


@inlined
def step_forward(
    semiring: Any,
    before: Floats,
    now: Floats,
    kept: Floats,
    into: Terms,
    emission: Floats,
    starts: Array,
    layout: Layout,
) -> None:
    """now[j] = e[j] * sum over i of before[i] * a[i, j], within the core. `kept` gets `before`."""
    for block in range(len(kept) // WIDTH):
        store(load(BLOCK, before, block), kept, block)
        emitted = load_from(
            BLOCK, emission, index_in_rows(layout, np.uint64(block * WIDTH), starts)
        )
        store(product(semiring, _total(semiring, into, block, before), emitted), now, block)


@inlined
def step_backward(
    semiring: Any,
    before: Floats,
    now: Floats,
    alpha: Floats,
    ahead: Floats,
    out_of: Terms,
    emission: Floats,
    starts: Array,
    layout: Layout,
    factor: float,
) -> None:
    """before[i] = sum over j of a[i, j] * ahead[j], with ahead[j] = e[j] * now[j] * factor."""
    for block in range(len(ahead) // WIDTH):
        beta = load(BLOCK, now, block)
        beta = keep_above(beta, multiply(load(BLOCK, alpha, block), beta), NEGLIGIBLE)
        emitted = load_from(
            BLOCK, emission, index_in_rows(layout, np.uint64(block * WIDTH), starts)
        )
        store(multiply(multiply(beta, fill(BLOCK, factor)), emitted), ahead, block)
    for block in range(len(ahead) // WIDTH):
        store(_total(semiring, out_of, block, ahead), before, block)


@inlined
def count_terms(out_of: Terms, alpha: Floats, ahead: Floats, counts: Floats) -> None:
    """counts[i, j] += alpha[i] * ahead[j], with the alpha of the position before."""
    for block in range(len(ahead) // WIDTH):
        source = load(BLOCK, alpha, block)
        for k in range(
            out_of.bounds[np.uint64(2 * block)], out_of.bounds[np.uint64(2 * block + 2)]
        ):
            found = multiply_add(source, _term(out_of, block, k, ahead), load(BLOCK, counts, k))
            store(found, counts, k)
