"""The tables of an HMM's rings in one semiring, and the counts of their arcs."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..arrays import Array, Floats, log
from ..semirings import LOG_SMALLEST, Best, Scaled, weights
from .rings import PORT, QUEUE, RANGE, STREAM, Rings, inverse_of
from .slots import Slots


class RingTables:
    def __init__(self, slots: Slots, semiring: Scaled | Best) -> None:
        hmm, graph = slots.hmm, slots.graph
        self._hmm, self._chains, self._slot = hmm, graph.rings, slots.of_state
        logs = (
            log(hmm.probability)
            if isinstance(semiring, Scaled)
            else weights(semiring, hmm.probability)
        )
        own = weights(semiring, hmm.probability)
        times = np.multiply if isinstance(semiring, Scaled) else np.add
        nothing, everything = weights(semiring, np.array([0.0, 1.0]))
        self._arc_into = np.zeros(hmm.states, np.int64)  # a state of a ring has just one
        self._arc_into[hmm.target] = np.arange(len(hmm.target))
        self._survival, least = np.full(hmm.states, everything), 0.0
        queues = []
        for chain in graph.rings:
            links = self._arc_into[chain.states][1:]
            self._survival[chain.states][1:] = times.accumulate(own[links])
            leaving = logs[slice(*np.searchsorted(hmm.source, [chain.first, chain.states.stop]))]
            least = min(least, logs[links].sum() + leaving.min())
            queues += [(*chain, turn, 0, 0, 0, 0, 0, 0) for turn in range(chain.period)]
        self._queues = np.array(queues, QUEUE)
        self._floor = float(np.exp(min(LOG_SMALLEST - least, 0.0)))
        self.is_usable = isinstance(semiring, Best) or self._floor < 1 / RANGE

        self._ports = np.zeros(len(slots.taped), PORT)
        first_queue = np.flatnonzero(self._queues["turn"] == 0)
        by_edge = np.argsort(graph.edge, kind="stable")
        bounds = np.searchsorted(
            graph.edge, np.stack([slots.taped, slots.taped + 1], 1), sorter=by_edge
        )
        exits, size = [np.empty(0, np.int64)], 0
        source, target = (
            graph.ring[graph.source[slots.taped]],
            graph.ring[graph.target[slots.taped]],
        )
        ring = np.maximum(source, target)
        ports, periods = self._ports, self._queues["period"]
        ports["queue"][ring >= 0] = first_queue[ring[ring >= 0]]
        ports["period"][ring >= 0] = periods[first_queue[ring[ring >= 0]]]
        ports["inverse"] = inverse_of(np.maximum(ports["period"], 1))
        for number in np.flatnonzero(source >= 0):
            chain, arcs = graph.rings[source[number]], by_edge[slice(*bounds[number])]
            ages = hmm.source[arcs] - chain.first
            exits.append(np.full(chain.size, -1))
            exits[-1][ages] = arcs
            port = ports[number]
            port["phase"], port["table"], port["youngest"] = ages[0] % chain.period, size, ages[0]
            size += chain.size
        self._arc = np.concatenate(exits)
        reach = times(np.append(self._survival, everything)[hmm.source], own)
        self._table = np.where(self._arc >= 0, reach[self._arc], nothing)

    @property
    def exits(self) -> int:
        return len(self._table)

    def _streams(self, queues: Array, permits: Array) -> Array:
        """Also ties the `queues` to them."""
        hmm, alike = self._hmm, defaultdict[tuple[Any, ...], list[int]](list)
        for n, (state, _, period, turn, *_) in enumerate(queues.tolist()):
            emitters = hmm.emitter[state : state + period].tobytes()
            alike[turn, emitters, hmm.label[state], permits[:, state].tobytes()].append(n)
        for stream, members in enumerate(alike.values()):
            queues["stream"][members], queues["sibling"][members] = stream, np.roll(members, 1)
        streams, firsts = np.zeros(len(alike), STREAM), queues[[own[0] for own in alike.values()]]
        streams["period"], streams["turn"] = firsts["period"], firsts["turn"]
        streams["inverse"] = inverse_of(firsts["period"])
        streams["slot"] = self._slot[firsts["state"]]
        return streams

    def rings(self, length: int, entries: int, permits: Array) -> Rings | None:
        """With room for chunks of `length` positions, and for their entries of the tape.

        `permits`, (class, S), has what any labels allow.
        """
        if not self._chains:
            return None
        queues = self._queues.copy()
        room = (queues["size"] + length) // queues["period"] + 2
        queues["base"], size = np.cumsum(room) - room, int(room.sum())
        return Rings(
            streams=self._streams(queues, permits),
            queues=queues,
            ports=self._ports,
            survival=self._survival,
            table=self._table,
            arc=self._arc,
            floor=self._floor,
            began=np.empty(size, np.int64),
            kept=np.empty(size),
            mass=np.empty(size),
            total=np.empty(entries),
            mark=np.empty(entries, np.int64),
        )

    def add_counts(self, exits: Floats, edge_ages: Floats, arcs: Floats) -> None:
        """A segment that ends at some age has come through all ages before it."""
        used, counts = self._arc[self._arc >= 0], exits[self._arc >= 0]
        arcs[used] += counts
        ending = edge_ages + np.bincount(self._hmm.source[used], counts, len(edge_ages))
        for chain in self._chains:
            through = np.cumsum(ending[chain.states][::-1])[::-1]
            arcs[self._arc_into[chain.states][1:]] += np.maximum(through[1:], 0.0)
