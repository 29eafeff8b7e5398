"""An HMM as a core, taped edges and rings, and its sweeps."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Floats, log
from ..chunks import Observations
from ..semirings import Best, Scaled, underflow_floor, weights
from ..simd.routines import Routine
from ..simd.vectors import aligned
from .backward import Counts, Smoothing, backward
from .core import WIDTH, Terms, pack
from .forward import forward
from .ports import RingTables
from .reading import read
from .slots import Slots
from .tables import EDGE, ENTERS, LEAVES, PLAIN, Network, Trellis
from .unrolled import MOST_TERMS, Outline, backward_step, forward_step
from .viterbi import Ways, trace


class PrunedForm:
    def __init__(self, slots: Slots, semiring: Scaled | Best) -> None:
        self.slots, self.semiring = slots, semiring
        self._routines: set[Routine] = set()  # kept alive for as long as their addresses are
        hmm, graph, emissions = slots.hmm, slots.graph, slots.emissions
        self._weight = weights(semiring, hmm.probability)
        self.nothing, self.everything = weights(semiring, np.array([0.0, 1.0])).tolist()
        self.rings = RingTables(slots, semiring)
        floor = underflow_floor(hmm.probability, emissions.values)
        self.is_usable = self.rings.is_usable and (isinstance(semiring, Best) or floor < 1)
        arc = np.zeros(len(graph.source), np.int64)
        arc[graph.edge] = np.arange(len(graph.edge))
        source, target = graph.source[slots.taped], graph.target[slots.taped]
        enters, leaves = graph.ring[target] >= 0, graph.ring[source] >= 0
        self.taped_arcs, slot = arc[slots.taped], slots.of_node[target]
        in_core = slot < slots.blocks * WIDTH
        edges = np.zeros(len(slots.taped), EDGE)
        edges["source"], edges["target"] = slots.of_node[source], slot
        edges["onto"] = np.where(in_core, slot, len(slots.node) - 1)
        edges["group"], edges["column"] = (
            emissions.layout.group[slot],
            emissions.layout.column[slot],
        )
        edges["label"], edges["share"] = hmm.label[slots.alike[slot]], ~in_core & ~enters
        edges["kind"] = np.select([enters, leaves], [ENTERS, LEAVES], PLAIN)
        edges["weight"] = np.where(leaves, self.everything, self._weight[self.taped_arcs])
        self.network = Network(
            blocks=slots.blocks,
            start=int(slots.of_state[-1]),
            into=(into := self._terms(hmm.target, hmm.source)[0]),
            unrolled=self.unrolled(forward_step, into, isinstance(semiring, Best)),
            edges=edges,
            emission=weights(semiring, emissions.values),
            layout=emissions.layout,
            state=slots.state,
            floor=floor,
        )

    def unrolled(self, step: Callable[[Outline, Any], Routine], terms: Terms, kind: Any) -> int:
        """The address of that step, or 0 if the general one is to be used."""
        if len(terms.other) > MOST_TERMS:
            return 0
        self._routines.add(routine := step(Outline.of(terms, self.slots.emissions.layout), kind))
        return routine.address

    def _terms(self, own: Array, other: Array) -> tuple[Terms, Array]:
        slots, arcs = self.slots, self.slots.core_arcs
        ends = slots.of_state[own[arcs]], slots.of_state[other[arcs]]
        return pack(*ends, self._weight[arcs], slots.blocks, self.nothing)

    @cached_property
    def out_of(self) -> tuple[Terms, Array]:
        return self._terms(self.slots.hmm.source, self.slots.hmm.target)

    @cached_property
    def ways(self) -> Ways:
        hmm, arcs = self.slots.hmm, self.slots.core_arcs
        inner, only = np.flatnonzero(hmm.source < hmm.states), np.full(hmm.states, -1)
        only[hmm.target[inner]] = inner
        only[np.bincount(hmm.target[inner], minlength=hmm.states) > 1] = -1
        from_core = arcs[np.argsort(hmm.target[arcs], kind="stable")]
        return Ways(
            slot=self.slots.of_state,
            source=hmm.source,
            only=only,
            bounds=np.searchsorted(hmm.target[from_core], np.arange(hmm.states + 1)),
            from_core=from_core,
            taped=self.taped_arcs,
            weight=self._weight,
            log_weight=log(hmm.probability),
            log_emission=log(self.slots.emissions.values),
        )


class PrunedSweep:
    """A `Sweep` that stops where a value nears underflow, or the tape would be too long.

    Its alphas inside a sequence lack the states that lead nowhere.
    """

    def __init__(self, form: PrunedForm, observations: Observations) -> None:
        self.form, self._chunks, slots = form, observations.chunks, form.slots
        chunks, network = observations.chunks, form.network
        self._length = length = int((chunks.end - chunks.begin).max())
        key = (slots, chunks.begin.tobytes(), int(chunks.end[-1]))
        if key not in observations.memo:
            observations.memo[key] = read(slots, observations)
        codes, classes, permits, tape = observations.memo[key]
        most = int(tape.ends[chunks.end - 1].max())
        self._trellis = Trellis(
            codes=codes,
            classes=classes,
            permits=np.ascontiguousarray(
                np.where(permits[:, slots.alike], form.everything, form.nothing)
            ),
            tape=tape._replace(first=tape.first.copy()),
            starts=np.empty((length, len(network.layout.base)), np.uint64),
            rows=aligned((2, len(slots.node))),
            core=aligned((length + 1, slots.blocks * WIDTH)),
            factors=np.empty(length),
            value=np.empty(most),
        )
        rings = form.rings.rings(length, most, permits)
        self._arguments = (form.semiring, network, self._trellis, rings)

    @cached_property
    def _counts(self) -> Counts:
        network = self.form.network
        return Counts(
            terms=aligned(self.form.out_of[0].weight.shape, 0.0),
            edges=np.zeros(len(network.edges)),
            emissions=aligned(network.emission.shape, 0.0),
            exits=np.zeros(self.form.rings.exits),
            edge_ages=np.zeros(self.form.slots.hmm.states),
        )

    def _smoothing(self, counting: bool) -> Smoothing:
        form, slots = self.form, self.form.slots
        label, size = slots.hmm.label[slots.alike], slots.blocks * WIDTH
        labels = None if counting else tuple(np.where(slots.state < 0, -1, label)[:size].tolist())
        return Smoothing(
            out_of=form.out_of[0],
            unrolled=form.unrolled(backward_step, form.out_of[0], labels),
            label=label.astype(np.uint32),
            betas=aligned((2, len(slots.node))),
            ahead=aligned((size,)),
        )

    def forward(self, first: int, last: int) -> int:
        return forward(*self._arguments, self._chunks, first, last)

    def backward(self, first: int, last: int, counting: bool, posterior: Array | None) -> int:
        sums = None if posterior is None else np.zeros((self._length, posterior.shape[1]))
        own = self._smoothing(posterior is None), self._counts, self._chunks
        return backward(*self._arguments, *own, first, last, sums, posterior)

    def trace(self, first: int, last: int, path: Array, scores: Floats) -> int:
        return trace(*self._arguments, self.form.ways, self._chunks, first, last, path, scores)

    def add_counts(self, arcs: Floats, emissions: Floats) -> None:
        form, own, slots = self.form, self._counts, self.form.slots
        terms, places = form.out_of
        arcs[slots.core_arcs] += (own.terms * terms.weight).ravel()[places]
        has_arc = form.network.edges["kind"] != LEAVES
        arcs[form.taped_arcs[has_arc]] += own.edges[has_arc]
        form.rings.add_counts(own.exits, own.edge_ages, arcs)
        emissions += np.bincount(slots.emissions.origin, own.emissions, len(emissions))
