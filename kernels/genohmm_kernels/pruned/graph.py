"""An HMM in which each long chain of ages has shrunk to a short cycle, one node for each phase."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..hmm import Chain, Hmm

SHORTEST_RING = 32
"""Fewer ages are cheaper to step."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes are in the order of their states, and the last is the sequence's start."""

    rings: tuple[Chain, ...]
    node: Ints  # (S + 1,) of each state
    state: Ints  # (node,) the first state of each
    ring: Ints  # (node,) index into `rings`, or -1
    source: Ints  # (edge,) nodes, sorted by target
    target: Ints  # (edge,)
    edge: Ints  # (arc,) the edge that stands for each of the HMM's arcs

    @property
    def nodes(self) -> int:
        return len(self.state)


def shrink(hmm: Hmm) -> Graph:
    rings = tuple(chain for chain in hmm.chains if chain.size >= max(SHORTEST_RING, chain.period))
    first_alike, ring = np.arange(hmm.states + 1), np.full(hmm.states + 1, -1)
    for number, chain in enumerate(rings):
        first_alike[chain.states] = chain.first + np.arange(chain.size) % chain.period
        ring[chain.states] = number
    state, node = np.unique(first_alike, return_inverse=True)
    keys, edge = np.unique(node[hmm.target] * len(state) + node[hmm.source], return_inverse=True)
    return Graph(rings, node, state, ring[state], keys % len(state), keys // len(state), edge)
