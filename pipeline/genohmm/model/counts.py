"""How often each of a model's parameters was used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from genohmm_kernels.arrays import Floats, Ints
from genohmm_kernels.hmm import HmmCounts

from .expand import Expansion, TableKey
from .lengths import LengthCounts, LengthTable
from .model import Model

# A count may be off by 1e-16 of the largest, or have underflowed, in ways that depend on the chunk
# size. So the distributions that are re-estimated are right to 1e-7, or to 1e-4 on a human genome.
_NEGLIGIBLE_PER_SYMBOL = 1e-9
_MOST_NEGLIGIBLE = 1e-3  # what is seen once in a huge genome must still count


@dataclass(frozen=True, eq=False)
class Counts:
    """Expected counts under one model, which add with `+`. States are in the model's order.

    `emissions` is keyed by (state, phase), where the phase is 0 unless the emissions cycle, and by
    (state, source) for `emit_from`. States tied by `same_as` count under their source.
    """

    log_likelihood: float
    start: Floats  # (state,)
    transitions: Floats  # (from, to)
    end: Floats  # (state,) the state of each sequence's last symbol
    emissions: dict[TableKey, Floats]  # each (A**order, A)
    lengths: dict[str, LengthCounts]

    def __add__(self, other: Counts) -> Counts:
        if not isinstance(other, Counts):
            return NotImplemented
        if self.emissions.keys() != other.emissions.keys():
            raise ValueError("These counts belong to different models, and cannot be added.")
        return Counts(
            self.log_likelihood + other.log_likelihood,
            self.start + other.start,
            self.transitions + other.transitions,
            self.end + other.end,
            {key: table + other.emissions[key] for key, table in self.emissions.items()},
            {name: counts + other.lengths[name] for name, counts in self.lengths.items()},
        )

    @property
    def negligible(self) -> float:
        """The expected count up to which a state or context counts as never visited."""
        emitted = sum(float(table.sum()) for table in self.emissions.values())
        symbols = max(emitted, float(self.transitions.sum() + self.start.sum()))
        return min(_NEGLIGIBLE_PER_SYMBOL * symbols, _MOST_NEGLIGIBLE)

    def __radd__(self, other: Any) -> Counts:
        return self if other == 0 else NotImplemented  # so that sum() works


def _sums(bins: Ints, values: Floats, size: int = 0) -> Floats:
    return np.bincount(bins, values, size).astype(float)


def gather_counts(
    model: Model, expansion: Expansion, counts: HmmCounts | None, log_likelihood: float
) -> Counts:
    """Credit the kernels' counts to the model's own parameters. None means no symbols."""
    hmm, size = expansion.hmm, len(model.states)
    if counts is None:
        tables = tuple(np.zeros(table.shape) for table in hmm.tables)
        counts = HmmCounts(np.zeros(len(hmm.source)), np.zeros(hmm.states), tables)
    # Rounding can leave a count just below zero, which would become a negative probability.
    tables = tuple(table.clip(0) for table in counts.tables)
    counts = HmmCounts(counts.arcs.clip(0), counts.end.clip(0), tables)
    owner = np.append(expansion.owner, size)  # the start is one more source
    source, target = owner[hmm.source], owner[hmm.target]
    has_length = np.array([state.length is not None for state in model.states] + [False])
    ageing = (source == target) & has_length[source]
    moves = _sums(source * size + target, counts.arcs * ~ageing, (size + 1) * size)
    moves = moves.reshape(size + 1, size)
    left = _sums(hmm.source, counts.arcs * ~ageing, hmm.states + 1)[:-1]
    stayed = _sums(hmm.source, counts.arcs * ageing, hmm.states + 1)[:-1]
    cut = np.zeros(hmm.states) if model.has_end else counts.end
    lengths = {}
    for n, state in enumerate(model.states):
        if state.length:
            own = expansion.owner == n
            by_age = (
                _sums(expansion.age[own], column[own])
                for column in (left + (counts.end - cut), stayed, cut)
            )
            lengths[state.name] = _length_counts(state.length.tabulated, *by_age)
    return Counts(
        log_likelihood,
        moves[size],
        moves[:size],
        _sums(expansion.owner, counts.end, size),
        dict(zip(expansion.table_keys, counts.tables, strict=True)),
        lengths,
    )


def _length_counts(length: LengthTable, left: Floats, stayed: Floats, cut: Floats) -> LengthCounts:
    """A segment `cut` by the sequence's end is shared among the lengths that it could have had."""
    listed, survival = len(length.table), length.survival[:-1]
    shares = np.divide(cut[:listed], survival, out=np.zeros(listed), where=survival > 0)
    unfinished = float(shares.sum() * length.tail + cut[listed:].sum())
    stays = stayed[listed + length.step - 1 :: length.step].sum()
    return LengthCounts(
        left[:listed] + np.cumsum(shares) * length.table,
        float(left[listed:].sum()) + unfinished,
        float(stays) + unfinished * length.stay / (1 - length.stay),
    )
