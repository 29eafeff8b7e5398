"""Writing a model out as the plain HMM that the kernels run.

A state with a length becomes a chain of inner states that counts the segment's age, leaving at
each age by the length's hazard and ending in a loop for the geometric tail. A state with
`emit_from` gets one more copy of its first inner state for each such source. Every path of the
model has exactly one inner path, so every algorithm serves these states unchanged.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from genohmm_kernels.arrays import Array, Floats, Ints
from genohmm_kernels.hmm import Chain, Hmm

from .model import Model, State, Tie
from .weights import Classifier, choice_of, classifier_of, digits_of

TableKey = tuple[str, int | str]
"""A state's name, with a phase of its `emit` or a source in its `emit_from`."""


@dataclass(frozen=True, eq=False)
class Expansion:
    hmm: Hmm
    owner: Ints  # (inner state,) the model's state
    age: Ints  # (inner state,) symbols of the segment before this one, wrapping in the tail
    table_keys: tuple[TableKey, ...]
    classifier: Classifier | None = None

    def outer_path(self, path: Array) -> Array:
        """A path of inner states as the model's own."""
        is_plain = self.owner[-1] + 1 == len(self.owner)
        return path if is_plain else self.owner.astype(path.dtype)[path]


@dataclass(frozen=True)
class _Chain:
    leave: Floats  # (age,) the chance that the segment ends here
    go_on: Floats  # (age,) 1 - leave, computed without cancellation
    loop: int  # the age that follows the last one


def _ages(state: State) -> int:
    if state.length is None:
        return 1
    length = state.length.tabulated
    return len(length.table) + (math.lcm(length.step, len(state.emit)) if length.tail else 0)


def _chain(state: State) -> _Chain:
    if state.length is None:
        return _Chain(np.ones(1), np.zeros(1), 0)
    length = state.length.tabulated
    listed, survival = len(length.table), length.survival
    leave, go_on = np.zeros(_ages(state)), np.ones(_ages(state))
    reached = np.where(survival[:-1] > 0, survival[:-1], 1.0)
    leave[:listed], go_on[:listed] = length.table / reached, survival[1:] / reached
    exits = slice(listed + length.step - 1, None, length.step)
    leave[exits], go_on[exits] = 1 - length.stay, length.stay
    return _Chain(leave, go_on, listed if length.tail else 0)


def _plain_ages(state: State, first: int) -> Chain | None:
    """The ages that only the one before leads to. `first` is the inner state of age 0."""
    if state.length is None:
        return None
    length = state.length.tabulated
    skipped = 2 if state.emit_from else 1
    size = int(np.count_nonzero(length.survival[: len(length.table)])) - skipped
    return Chain(first + skipped, size, len(state.emit)) if size > 0 else None


def inner_size(model: Model) -> tuple[int, int]:
    """The number of inner states, and nearly that of arcs, without building them."""
    states = arcs = 0
    for state in model.states:
        size = _ages(state) + len(state.emit_from)
        exits = int(np.count_nonzero(_chain(state).leave)) + len(state.emit_from)
        states, arcs = states + size, arcs + size + exits * len(state.next)
    return states, arcs


def _tables(model: Model, emitters: dict[str, str]) -> dict[TableKey, Floats]:
    tables: dict[TableKey, Floats] = {}
    never_used = (np.full((1, len(model.alphabet)), 1 / len(model.alphabet)),)
    for state in model.states:
        if emitters[state.name] == state.name:
            tables |= {(state.name, n): table for n, table in enumerate(state.emit or never_used)}
        tables |= {(state.name, other): table for other, table in state.emit_from.items()}
    return tables


def _emitters(model: Model) -> dict[str, str]:
    """For each state, the one whose tables it shares."""
    first = {(s.name, False, s.weighting): s.name for s in model.states if "emit" not in s.ties}
    found = {}
    for state in model.states:
        tie = state.ties.get("emit", Tie(state.name))
        # Training counts the other strand of each plain state apart.
        is_apart = tie.reverse_complement and not state.is_weighted
        key = (tie.source, tie.reverse_complement, state.weighting)
        found[state.name] = state.name if is_apart else first.setdefault(key, state.name)
    return found


@lru_cache(maxsize=2)  # a job asks for the same one at each of its stages
def expand(model: Model, per_state: bool = False) -> Expansion:
    """`per_state` gives each of the model's states its own posterior column."""
    emitters, choices = _emitters(model), {}
    tables, places = _tables(model, emitters), digits_of(model)[0]
    numbers = {key: n for n, key in enumerate(tables)}
    for state in model.states:
        if state.is_weighted and emitters[state.name] == state.name:
            for phase in range(len(state.emit)):
                choices[numbers[state.name, phase]] = choice = choice_of(
                    model, state, phase, places
                )
                tables[state.name, phase] = choice.tables.mean(0)
    entry: dict[tuple[str | None, str], int] = {}  # by (source or None for any, state)
    emitter: list[int] = []
    ages = []
    for state in model.states:
        entry[None, state.name] = len(emitter)
        period, name = max(len(state.emit), 1), emitters[state.name]
        emitter += [numbers[name, age % period] for age in range(_ages(state))]
        for other in state.emit_from:
            entry[other, state.name] = len(emitter)
            emitter.append(numbers[state.name, other])
        ages.append(np.append(np.arange(_ages(state)), np.zeros(len(state.emit_from), int)))

    firsts = np.array([entry[None, name] for name in model.state_names])
    starts = np.array([state.start for state in model.states])
    arcs = [(np.full(len(firsts), len(emitter)), firsts, starts)]
    ends = []
    for state, first, age in zip(model.states, firsts, ages, strict=True):
        targets = [entry.get((state.name, name), entry[None, name]) for name in state.next]
        if state.length is None and not state.emit_from:  # as below, but quicker
            moves = np.array(list(state.next.values()), float)
            arcs.append((np.full(len(moves), first), np.array(targets, int), moves))
            ends.append(np.array([state.end], float))
            continue
        chain, inner = _chain(state), first + np.arange(len(age))
        older = np.where(age + 1 < len(chain.leave), age + 1, chain.loop)
        arcs.append((inner, first + older, chain.go_on[age]))
        exits = np.flatnonzero(chain.leave[age])
        arcs.append(
            (
                np.repeat(inner[exits], len(targets)),
                np.tile(np.array(targets, int), len(exits)),
                np.outer(chain.leave[age[exits]], list(state.next.values())).ravel(),
            )
        )
        ends.append(chain.leave[age] * state.end)
    source, target, probability = (np.concatenate(column) for column in zip(*arcs, strict=True))
    order = np.lexsort((target, source))
    order = order[probability[order] > 0]

    owner = np.repeat(np.arange(len(ages)), [len(age) for age in ages])
    columns = {label: n for n, label in enumerate(model.labels)}
    hmm = Hmm(
        symbols=len(model.alphabet),
        source=source[order],
        target=target[order],
        probability=probability[order],
        end=np.concatenate(ends) if model.has_end else np.ones(len(owner)),
        tables=tuple(tables.values()),
        emitter=np.array(emitter),
        label=owner if per_state else np.array([columns[s.label] for s in model.states])[owner],
        chains=tuple(filter(None, map(_plain_ages, model.states, firsts.tolist()))),
        choices=choices,
        is_weighted=bool(choices),
    )
    return Expansion(hmm, owner, np.concatenate(ages), tuple(tables), classifier_of(model))
