"""Arcs packed for vectors: a slot holds one arc for each state of a block of eight."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints

WIDTH = 8
BLOCK = (0,) * WIDTH
"""The shape of a block's vector."""


class Slots(NamedTuple):
    bounds: Array  # block b has the slots bounds[b]:bounds[b + 1]
    other: Array  # (slot, WIDTH) the states at the arcs' other ends
    adjacent: Ints  # (slot,) the first of them if they are consecutive, which loads faster; or -1
    weight: Floats  # (slot, WIDTH), 0 where there is no arc


def pack(own: Ints, other: Ints, weight: Floats, blocks: int) -> tuple[Slots, Ints]:
    """Also returns where each arc lies in the flattened slots."""
    # Each state's arcs go by how common their offset is, so that loops and chains line up.
    _, offset, frequency = np.unique(other - own, return_inverse=True, return_counts=True)
    order, degree = (
        np.lexsort((offset, -frequency[offset], own)),
        np.bincount(own, None, blocks * WIDTH),
    )
    rank = np.empty(len(own), np.int64)
    rank[order] = np.arange(len(own)) - np.repeat(np.cumsum(degree) - degree, degree)
    bounds = np.append(0, np.cumsum(degree.reshape(blocks, WIDTH).max(1)))
    slot, lane = bounds[own // WIDTH] + rank, own % WIDTH
    others, weights = np.zeros((bounds[-1], WIDTH), np.uint32), np.zeros((bounds[-1], WIDTH))
    others[slot, lane], weights[slot, lane] = other, weight
    adjacent = np.empty(bounds[-1], np.int64)
    adjacent[slot] = first = other - lane
    adjacent[slot[(first != adjacent[slot]) | (first > (blocks - 1) * WIDTH)]] = -1
    return Slots(bounds.astype(np.uint64), others, adjacent, weights), slot * WIDTH + lane
