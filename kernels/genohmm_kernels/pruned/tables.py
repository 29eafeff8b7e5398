"""What the kernels of this form are given. They know a node by its *slot*: its place in a row of
values, which holds the core in whole blocks, then the other nodes, and last a constant zero."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..emissions import Layout
from .core import Terms
from .tape import Tape

PLAIN, ENTERS, LEAVES = range(3)
"""The kinds of taped edges: between two states, into a ring, and out of one."""

_SMALL = ("source", "target", "onto", "group", "column", "label", "kind", "spare")
EDGE = np.dtype([(name, "u2") for name in _SMALL] + [("weight", "f8"), ("share", "f8")])
"""`source` and `target` are slots; the others up to `label` describe the target. An edge out of a
ring has its weights in a table.

A value outside the core is stale until its position's first entry for it. That one adds `onto` the
constant zero, or onto the target if that is in the core. `share` is 1 if the tape alone has to
account for the target's posterior, and otherwise 0.
"""

INTERVAL = 16
"""Positions between rescalings."""


class Network(NamedTuple):
    """An HMM by slots, with its weights in one semiring."""

    blocks: int
    start: int  # the slot of the sequence's start
    into: Terms
    unrolled: int  # the address of the core's forward step for this model, or 0
    edges: Array  # of EDGE
    emission: Floats  # in which the emissions of a block are adjacent
    layout: Layout  # by slot
    state: Ints  # (slot,) or -1 for a slot that holds no one state's value
    floor: float  # scaled only: a smaller live value could underflow in one step


class Trellis(NamedTuple):
    """What a sweep reads, and what `forward_chunk` leaves of one chunk."""

    codes: Array  # (position,)
    classes: Array  # (position,) a row of `permits`; empty without labels
    permits: Floats  # (class, slot) the semiring's one or zero; row 0 permits all
    tape: Tape
    starts: Array  # (position of the chunk, group) from `find_rows`
    rows: Floats  # (2, slot) the values at two positions, in turn
    core: Floats  # (position + 1, core slot) alpha, from the position before the chunk
    factors: Floats  # (position,) what alpha was multiplied by there
    value: Floats  # (entry,) alpha of its source; out of a ring, with the exit's weight
