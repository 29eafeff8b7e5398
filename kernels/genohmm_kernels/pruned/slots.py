"""Choosing an HMM's core, and laying its nodes and edges out. This serves every semiring."""

from functools import cached_property

import numpy as np

from ..arrays import Array, Ints
from ..emissions import Emissions, Rearranged
from ..hmm import Hmm
from ..simd.bits import LANES, WORDS
from .core import WIDTH
from .gates import gates_of
from .graph import shrink
from .liveness import LEAD, Lanes, Pruner, emission_patterns
from .tape import MOST_EDGES

_CORE_SHARE = 0.25  # of the positions at which a node is live
_MOST_NODES = 1 << 13  # each takes 32 bytes for each position of a chunk
_MOST_CELLS = 1 << 24  # of the core's own copy of its emissions
_OPEN_SHARE = 0.3  # a guess at how often a gate is open
_PROBE = 32  # positions in each lane


class Slots:
    def __init__(self, hmm: Hmm, emissions: Emissions) -> None:
        self.hmm, self.graph = hmm, (graph := shrink(hmm))
        self.gates = gates_of(hmm)
        self.patterns = emission_patterns(hmm, graph, self.gates)
        self.contexts = self.patterns.allows.shape[1] >> len(self.gates)
        is_core = (graph.ring < 0) & (graph.state < hmm.states)
        has_zeros = not emissions.values.all()
        if has_zeros:
            live = self._probe()
            is_core &= np.bitwise_count(live).mean((0, 2)) > 64 * _CORE_SHARE
        self.is_core, source, target = is_core, graph.source, graph.target
        is_ageing = (graph.ring[source] >= 0) & (graph.ring[source] == graph.ring[target])
        in_core = is_core[source] & is_core[target]
        self.core_arcs = np.flatnonzero(in_core[graph.edge])
        self.taped = taped = np.flatnonzero(~in_core & ~is_ageing)
        inner = taped[source[taped] < graph.nodes - 1]
        self.most_entries = len(inner)
        """For each position, as the mean over a chunk. It bounds the tape's memory."""
        if has_zeros:
            used = np.bitwise_count(live[:-1, source[inner]] & live[1:, target[inner]])
            self.most_entries = min(len(inner), int(6 * used.sum() / (LANES * len(used))) + 16)

        # A block's emissions are one load, so it holds states of one order.
        group = np.append(emissions.layout.group, 0)[graph.state]
        parts = [np.flatnonzero(is_core & (group == g)) for g in np.unique(group[is_core])]
        core = [node for part in parts for node in (*part, *[-1] * (-len(part) % WIDTH))]
        rest = np.flatnonzero(~is_core)
        self.blocks = len(core) // WIDTH
        self.node = np.array([*core, *rest, *[-1] * (WIDTH - len(rest) % WIDTH)], np.int64)
        """(slot,) or -1 for one that always holds zero."""
        self.of_node = np.empty(graph.nodes, np.int64)
        self.of_node[self.node[self.node >= 0]] = np.flatnonzero(self.node >= 0)
        self.of_state: Ints = self.of_node[graph.node]
        # Slots that emit nothing take after the one before.
        emits = (self.node >= 0) & (self.node < graph.nodes - 1)
        self.alike = graph.state[self.node[np.maximum.accumulate(np.arange(len(emits)) * emits)]]
        """(slot,) a state with its emissions and label."""
        self._shared = emissions
        layout = emissions.layout
        cells = (layout.codes * layout.classes)[layout.group[self.alike[: len(core)]]].sum()
        self.is_usable = graph.nodes <= _MOST_NODES and cells <= _MOST_CELLS
        self.is_usable &= len(taped) <= MOST_EDGES

    @cached_property
    def emissions(self) -> Rearranged:
        return self._shared.rearranged(self.alike, self.blocks, WIDTH)

    def _probe(self) -> Array:
        """What is live in random sequence, so that the core depends on the model alone."""
        size, symbols = _PROBE + 2 * LEAD, self.hmm.symbols
        random = np.random.default_rng(0)
        drawn = random.integers(symbols, size=LANES * size)
        codes, age = np.zeros_like(drawn), 0
        while (symbols + 1) ** age < self.contexts:
            codes, age = codes + np.roll(drawn, age) * (symbols + 1) ** age, age + 1
        for n in range(len(self.gates)):
            codes += (random.random(len(codes)) < _OPEN_SHARE) * (self.contexts << n)
        low = np.arange(LANES) * size
        lanes = Lanes(low + LEAD, low, low + size, np.zeros(len(WORDS), np.uint64))
        return Pruner(self.graph, [(codes.astype(np.uint64), self.patterns)], _PROBE).live(lanes)

    @cached_property
    def state(self) -> Ints:
        """(slot,) the state whose value it holds, or -1."""
        graph = self.graph
        holds_one = (graph.ring < 0) & (graph.state < self.hmm.states)
        return np.where((self.node >= 0) & holds_one[self.node], graph.state[self.node], -1)
