"""A machine as lists of arcs, and its sweeps."""

from functools import cached_property

import numpy as np

from ..chunks import Constraint, Reading
from ..emissions import Emissions
from ..encoding import fill_codes
from ..machine import Array, Floats, Machine, log
from ..semirings import Scaled, Semiring, weights
from .backward import backward
from .forward import Graph, Links, Trellis, forward
from .viterbi import trace

_MOST_JOINS = 1 << 22
_LOG_SMALLEST = -1000 * np.log(2)  # a little above the smallest normal double, 2**-1022


def _links(machine: Machine, semiring: Semiring) -> Links:
    size = machine.states + 1
    # A sequence's start is no rival to a link: the two are never live together.
    inner = machine.source < machine.states
    is_only = inner & (np.bincount(machine.target[inner], minlength=size)[machine.target] == 1)
    sources, firsts = np.unique(machine.source[is_only], return_index=True)
    arc, probability = np.zeros(size, np.uint32), np.zeros(size)
    arc[sources] = linked = np.flatnonzero(is_only)[firsts]
    probability[sources] = machine.probability[linked]
    joins = np.setdiff1d(np.arange(len(machine.source)), linked)
    # With one list for all symbols, every code finds it, as its remainder by 1.
    emits = np.array([np.append(table.any(0), True) for table in machine.tables])[machine.emitter]
    by_symbol = not emits.all() and len(joins) * machine.symbols <= _MOST_JOINS
    symbol, kept = np.nonzero(emits[machine.target[joins]].T if by_symbol else [joins >= 0])
    joins, lists = joins[kept], machine.symbols + 1 if by_symbol else 1
    keys = np.arange(lists)[:, None] * size + np.arange(size + 1)
    bounds = np.searchsorted(symbol * size + machine.source[joins], keys)
    follows = (probability > 0) & (emits[machine.target[arc]].T if by_symbol else True)
    return Links(
        arc,
        machine.target[arc].astype(np.uint32),
        weights(semiring, probability),
        bounds.astype(np.uint32),
        joins.astype(np.uint32),
        machine.target[joins].astype(np.uint32),
        weights(semiring, machine.probability[joins]),
        np.ascontiguousarray(follows + 2 * (np.diff(bounds) > 0), np.uint8),
    )


class ArcForm:
    def __init__(
        self, machine: Machine, emissions: Emissions, semiring: Semiring, beam: float = np.inf
    ) -> None:
        self.machine, self.emissions, self.semiring = machine, emissions, semiring
        values = emissions.values
        least = log(machine.probability).min() + log(values.min(where=values > 0, initial=1.0))
        self.is_usable = not isinstance(semiring, Scaled) or least > _LOG_SMALLEST
        self.graph = Graph(
            np.searchsorted(machine.source, np.arange(machine.states + 2)).astype(np.uint64),
            machine.target.astype(np.uint32),
            weights(semiring, machine.probability),
            weights(semiring, values),
            emissions.layout,
            machine.label,
            float(np.exp(min(_LOG_SMALLEST - least, 0.0))),
            float(beam),
            _links(machine, semiring),
        )

    @cached_property
    def exact(self) -> tuple[Floats, Floats]:
        return log(self.machine.probability), log(self.emissions.values)


def codes_of(machine: Machine, reading: Reading) -> Array:
    """Each position's symbol with its context; positions outside the chunks are undefined."""
    codes = np.empty(len(reading.symbols), np.uint32)
    begin, end, origin = reading.chunks[:3]
    fill_codes(reading.symbols, begin, end, origin, machine.order, machine.symbols, codes)
    return codes


class ArcSweep:
    """A `Sweep` that never stops, unless it is scaled and a component nears underflow."""

    def __init__(self, form: ArcForm, reading: Reading) -> None:
        self.form = form
        chunks, states = reading.chunks, form.machine.states
        longest = int((chunks.end - chunks.begin).max())
        # Room for every state at every position; only what is live is ever touched.
        room = (longest + 1) * states + 1
        self.trellis = Trellis(
            np.empty(longest + 2, np.uint64),
            np.empty(room, np.uint32),
            np.empty(room),
            np.empty(room),
            codes_of(form.machine, reading),
            reading.allowed or Constraint(np.empty(0, np.int16), np.empty((0, 0), bool)),
            weights(form.semiring, np.zeros(states + 1)),
            np.empty(states + 1, np.uint32),
            np.empty(len(form.graph.layout.base), np.uint64),
            np.empty(states + 1, np.uint64),
            np.empty(longest + 1, np.uint64),
            np.empty(room, np.uint16),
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
        arcs += self._counts[0]
        emissions += self._counts[1]
