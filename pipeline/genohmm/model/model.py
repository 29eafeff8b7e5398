"""A model as its author wrote it, with ties already resolved to values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from genohmm.alphabet import Alphabet
from genohmm.errors import WrongType
from genohmm_kernels.arrays import Floats

from .lengths import Length

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

PARTS = ("start", "emit", "next", "length")

Cycle = tuple[Floats, ...]
"""Emission tables, each (A**order, A), used in turn within a segment. Most states have one."""


@dataclass(frozen=True)
class Tie:
    source: str
    reverse_complement: bool = False


@dataclass(frozen=True)
class Composition:
    """Sorts positions into classes, by the share of some symbols in a window centred on each."""

    symbols: str
    window: int
    bounds: tuple[float, ...]  # the least share of each class but the first


@dataclass(frozen=True, eq=False)
class Signal:
    """Odds for each position of a window, of which `before` come before the state's own symbol."""

    before: int
    odds: tuple[Floats, ...]  # each (A**order, A)
    least: float = 0.0  # a site whose odds multiply to less is impossible
    mirrors: str | None = None  # the signal that this is, read on the other strand


@dataclass(frozen=True)
class Damping:
    """An emission p becomes q * (p / q)**share * exp(bonus), where the state `against` has q."""

    against: str
    share: float
    bonus: float = 0.0


@dataclass(frozen=True, eq=False)
class State:
    name: str
    label: str
    start: float
    emit: Cycle  # empty if the state is only ever entered through `emit_from`
    next: Mapping[str, float]
    end: float = 0.0
    emit_from: Mapping[str, Floats] = field(default_factory=dict)
    length: Length | None = None
    frozen: frozenset[str] = frozenset()
    ties: Mapping[str, Tie] = field(default_factory=dict)  # by part: emit, next or length
    by: str | None = None  # the composition that chooses among `emit_by`; `emit` is then their mean
    emit_by: tuple[Cycle, ...] = ()
    damping: Damping | None = None
    signal: str | None = None
    lower_case: float = 1.0  # the weight of emitting a lower-case letter

    @property
    def weighting(self) -> tuple[Damping | None, str | None, float]:
        return self.damping, self.signal, self.lower_case

    @property
    def is_weighted(self) -> bool:
        return bool(self.by) or self.weighting != (None, None, 1.0)


@dataclass(frozen=True)
class Rules:
    """How features are called from a result."""

    labels: tuple[str, ...] = ()  # empty for all
    decoding: str = "viterbi"  # or "posterior"
    threshold: float | None = None  # posterior only; without one, the likeliest label is called
    merge: int = 0  # join features that are at most this far apart
    min_length: int = 1
    max_unknown: float | None = None  # of a gene's bases; None for what its application allows
    own: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """Further keys, which the model's application checks and reads."""


RULE_KEYS = tuple(rule.name for rule in fields(Rules) if rule.name != "own")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A hidden Markov model, from `load_model` or training. It does not change."""

    alphabet: Alphabet
    states: tuple[State, ...]
    rules: Rules = Rules()
    description: str = ""
    kind: str | None = None  # names the application that it belongs to
    classes: Mapping[str, Composition] = field(default_factory=dict)
    signals: Mapping[str, Signal] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.alphabet, Alphabet):
            raise WrongType("Make a model with Model.from_arrays, or with load_model.")

    @property
    def is_weighted(self) -> bool:
        """Whether it scores sequences by weights, which need not sum to 1 over all of them."""
        return any(state.is_weighted for state in self.states)

    @property
    def heeds_case(self) -> bool:
        return any(state.lower_case != 1 for state in self.states)

    @property
    def state_names(self) -> list[str]:
        return [state.name for state in self.states]

    @property
    def labels(self) -> list[str]:
        """In order of first appearance."""
        return list(dict.fromkeys(state.label for state in self.states))

    @property
    def has_end(self) -> bool:
        """Whether a sequence must stop by an `end` probability, rather than anywhere."""
        return any(state.end > 0 for state in self.states)

    @classmethod
    def from_arrays(
        cls,
        start: ArrayLike,
        transitions: ArrayLike,
        emissions: ArrayLike,
        alphabet: str | Sequence[str] = "dna",
        *,
        names: Sequence[str] | None = None,
        labels: Sequence[str] | None = None,
    ) -> Model:
        """From probabilities of the shapes (states,), (states, states) and (states, symbols).

        `alphabet` is "dna", "protein", or the symbols in order. Zeros stay zero in training.
        """
        from .arrays import model_from_arrays

        return model_from_arrays(start, transitions, emissions, alphabet, names, labels)

    @property
    def start(self) -> Floats:
        """(state,) the probability of beginning there."""
        return np.array([state.start for state in self.states])

    @property
    def transitions(self) -> Floats:
        """(from, to). Raises `InputError` if a state has a `length` or an `end`."""
        from .arrays import transition_array

        return transition_array(self)

    @property
    def emissions(self) -> Floats:
        """(state, symbol). Raises `InputError` unless each state has just one distribution."""
        from .arrays import emission_array

        return emission_array(self)

    def _repr_html_(self) -> str:
        from .notebook import model_html

        return model_html(self)

    def __repr__(self) -> str:
        return f"<Model of {self.alphabet.name}: {len(self.states)} states, labels {self.labels}>"


def by_class(composition: str, cycles: Sequence[Cycle]) -> dict[str, Any]:
    """The fields of a `State` whose emissions a composition chooses."""
    mean = tuple(sum(tables) / len(tables) for tables in zip(*cycles, strict=True))
    return {"emit": mean, "by": composition, "emit_by": tuple(cycles)}
