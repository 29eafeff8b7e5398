"""The arcs within the core, packed for vectors. A block is four neighbouring states."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..compiling import inlined
from ..semirings import zero
from ..simd.vectors import accumulate, aligned, fill, load, load_from, multiply_add, store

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
def total(semiring: Any, terms: Terms, block: Any, k: Any, row: Floats) -> tuple[Any, Any]:
    """For each state of the block, the sum over its arcs of their weight times `row[other end]`.

    `k` is the block's first term. Also returns the next block's.
    """
    found = fill(BLOCK, zero(semiring))
    middle, last = terms.bounds[np.uint64(2 * block + 1)], terms.bounds[np.uint64(2 * block + 2)]
    while k != middle:
        values = load_from(BLOCK, row, terms.other[k])
        found, k = accumulate(semiring, values, load(BLOCK, terms.weight, k), found), k + ONE
    while k != last:
        values = fill(BLOCK, row[terms.other[k]])
        found, k = accumulate(semiring, values, load(BLOCK, terms.weight, k), found), k + ONE
    return found, k


@inlined
def counted_total(
    terms: Terms, block: Any, k: Any, row: Floats, alpha: Any, counts: Floats
) -> tuple[Any, Any]:
    """A scaled `total` that also adds alpha * row[other end] to each term's `counts`."""
    found = fill(BLOCK, 0.0)
    middle, last = terms.bounds[np.uint64(2 * block + 1)], terms.bounds[np.uint64(2 * block + 2)]
    while k != middle:
        values = load_from(BLOCK, row, terms.other[k])
        store(multiply_add(alpha, values, load(BLOCK, counts, k)), counts, k)
        found, k = multiply_add(values, load(BLOCK, terms.weight, k), found), k + ONE
    while k != last:
        values = fill(BLOCK, row[terms.other[k]])
        store(multiply_add(alpha, values, load(BLOCK, counts, k)), counts, k)
        found, k = multiply_add(values, load(BLOCK, terms.weight, k), found), k + ONE
    return found, k
