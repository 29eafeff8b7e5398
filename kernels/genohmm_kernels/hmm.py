"""A model as the kernels see it: a plain HMM whose states may share emission tables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .arrays import Floats, Ints

SCORE_STEP, LOWEST_SCORE, SCORES = 0.25, -19.5, 128
"""The classes of a site's score, in nats. Class 1 is the lowest, and class 0 is impossible."""


class Chain(NamedTuple):
    """Consecutive states that count a segment's age. Each has one arc into it: the first from a
    state outside any chain, and the others from the state before.

    Their emissions repeat every `period` states. They share a label, and any `Constraint`.
    """

    first: int
    size: int
    period: int

    @property
    def states(self) -> slice:
        return slice(self.first, self.first + self.size)


class Choice(NamedTuple):
    """Emission weights that depend on the class of the position, which is worked out beforehand.

    A position has one number for all its classes. This one is `number // place % len(factors)`.
    """

    place: int
    tables: Floats  # (class, A**order, A)
    factors: Floats  # (class,) a further weight, which holds for an unknown symbol too
    needs_known: bool  # whether an unknown symbol weighs 0


@dataclass(frozen=True, eq=False)
class Hmm:
    """S states over A symbols. Symbol A is unknown, and every state emits it with probability 1.

    Arcs are sorted by source and target; none has probability 0. Source S is the sequence's start.
    """

    symbols: int
    source: Ints  # (arc,)
    target: Ints  # (arc,)
    probability: Floats  # (arc,)
    end: Floats  # (S,) weight of stopping in a state; all ones if a sequence may stop anywhere
    tables: tuple[Floats, ...]  # each (A**order, A); the oldest context symbol varies slowest
    emitter: Ints  # (S,) index into `tables`
    label: Ints  # (S,) the column that a state's posterior is added to
    chains: tuple[Chain, ...] = ()  # a hint, which changes no result
    # By table. That one then only sums its choices up, and gets no counts.
    choices: Mapping[int, Choice] = field(default_factory=dict)
    is_weighted: bool = False  # whether some emissions are weights, which need not sum to 1

    @property
    def states(self) -> int:
        return len(self.end)

    @property
    def labels(self) -> int:
        return int(self.label.max()) + 1

    @property
    def order(self) -> int:
        return order_of(max(self.tables, key=len))


def order_of(table: Floats) -> int:
    """The number of context symbols of an (A**order, A) table."""
    contexts, symbols = table.shape
    return 0 if contexts == 1 else round(math.log(contexts, symbols))


@dataclass(frozen=True, eq=False)
class HmmCounts:
    """How often each parameter of an `Hmm` was used, in the shapes of that HMM."""

    arcs: Floats
    end: Floats
    tables: tuple[Floats, ...]

    def __add__(self, other: HmmCounts) -> HmmCounts:
        tables = tuple(a + b for a, b in zip(self.tables, other.tables, strict=True))
        return HmmCounts(self.arcs + other.arcs, self.end + other.end, tables)
