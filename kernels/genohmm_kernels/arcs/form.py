"""An HMM as lists of arcs, and its sweeps."""

from functools import cached_property

import numpy as np

from ..arrays import Array, Floats, log
from ..chunks import Constraint, Observations
from ..emissions import Emissions
from ..encoding import codes_of
from ..hmm import Hmm
from ..semirings import Scaled, Semiring, underflow_floor, weights
from .backward import backward
from .forward import Graph, Links, LogParameters, Trellis, forward
from .viterbi import trace

_MOST_JOINS = 1 << 22


def _links(hmm: Hmm, semiring: Semiring) -> Links:
    size = hmm.states + 1
    # A sequence's start is no rival to a link: the two are never live together.
    inner = hmm.source < hmm.states
    is_only = inner & (np.bincount(hmm.target[inner], minlength=size)[hmm.target] == 1)
    sources, firsts = np.unique(hmm.source[is_only], return_index=True)
    arc, probability = np.zeros(size, np.uint32), np.zeros(size)
    arc[sources] = linked = np.flatnonzero(is_only)[firsts]
    probability[sources] = hmm.probability[linked]
    joins = np.setdiff1d(np.arange(len(hmm.source)), linked)
    # With one list for all symbols, every code finds it, as its remainder by 1.
    emits = np.array([np.append(table.any(0), True) for table in hmm.tables])[hmm.emitter]
    by_symbol = not emits.all() and len(joins) * hmm.symbols <= _MOST_JOINS
    symbol, kept = np.nonzero(emits[hmm.target[joins]].T if by_symbol else [joins >= 0])
    joins, lists = joins[kept], hmm.symbols + 1 if by_symbol else 1
    keys = np.arange(lists)[:, None] * size + np.arange(size + 1)
    bounds = np.searchsorted(symbol * size + hmm.source[joins], keys)
    follows = (probability > 0) & (emits[hmm.target[arc]].T if by_symbol else True)
    return Links(
        arc=arc,
        target=hmm.target[arc].astype(np.uint32),
        weight=weights(semiring, probability),
        first_join=bounds.astype(np.uint32),
        join_arc=joins.astype(np.uint32),
        join_target=hmm.target[joins].astype(np.uint32),
        join_weight=weights(semiring, hmm.probability[joins]),
        ways=np.ascontiguousarray(follows + 2 * (np.diff(bounds) > 0), np.uint8),
    )


class ArcForm:
    def __init__(
        self, hmm: Hmm, emissions: Emissions, semiring: Semiring, beam: float = np.inf
    ) -> None:
        self.hmm, self.emissions, self.semiring = hmm, emissions, semiring
        values = emissions.values
        floor = underflow_floor(hmm.probability, values)
        self.is_usable = not isinstance(semiring, Scaled) or floor < 1
        self.graph = Graph(
            first_arc=np.searchsorted(hmm.source, np.arange(hmm.states + 2)).astype(np.uint64),
            target=hmm.target.astype(np.uint32),
            weight=weights(semiring, hmm.probability),
            emission=weights(semiring, values),
            layout=emissions.layout,
            label=hmm.label,
            floor=floor,
            beam=float(beam),
            links=_links(hmm, semiring),
        )

    @cached_property
    def exact(self) -> LogParameters:
        return LogParameters(log(self.hmm.probability), log(self.emissions.values))


class ArcSweep:
    """A `Sweep` that never stops, unless it is scaled and a component nears underflow."""

    def __init__(self, form: ArcForm, observations: Observations) -> None:
        self.form = form
        chunks, states = observations.chunks, form.hmm.states
        longest = int((chunks.end - chunks.begin).max())
        # Room for every state at every position; only what is live is ever touched.
        room = (longest + 1) * states + 1
        self.trellis = Trellis(
            rows=np.empty(longest + 2, np.uint64),
            state=np.empty(room, np.uint32),
            alpha=np.empty(room),
            inflow=np.empty(room),
            codes=codes_of(form.hmm, observations),
            allowed=observations.allowed
            or Constraint(np.empty(0, np.int16), np.empty((0, 0), bool)),
            sums=weights(form.semiring, np.zeros(states + 1)),
            touched=np.empty(states + 1, np.uint32),
            emission_rows=np.empty(len(form.graph.layout.base), np.uint64),
            joining=np.empty(states + 1, np.uint64),
            joined=np.empty(longest + 1, np.uint64),
            parent=np.empty(room, np.uint16),
        )
        self._arguments = (form.semiring, form.graph, self.trellis, chunks)

    @cached_property
    def _counts(self) -> tuple[Floats, Floats]:
        return np.zeros(len(self.form.graph.weight)), np.zeros(len(self.form.graph.emission))

    def forward(self, first: int, last: int) -> int:
        return forward(*self._arguments, first, last)

    def backward(self, first: int, last: int, counting: bool, posterior: Array | None) -> int:
        return backward(*self._arguments, first, last, *self._counts, posterior)

    def trace(self, first: int, last: int, path: Array, scores: Floats) -> int:
        return trace(*self._arguments, first, last, self.form.exact, path, scores)

    def add_counts(self, arcs: Floats, emissions: Floats) -> None:
        own_arcs, own_emissions = self._counts
        arcs += own_arcs
        emissions += own_emissions
