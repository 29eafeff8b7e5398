"""The emission weights of a weighted model, and the classes of positions that choose among them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genohmm_kernels.arrays import Floats
from genohmm_kernels.hmm import LOWEST_SCORE, SCORE_STEP, SCORES, Choice, order_of

from .model import Composition, Model, Signal, State

_SCORE_WEIGHTS = np.append(0.0, np.exp(LOWEST_SCORE + SCORE_STEP * np.arange(SCORES - 1)))


class Digit(NamedTuple):
    """What a state's weights depend on. Its class has these as digits, the last the lowest."""

    composition: str | None = None
    signal: str | None = None
    by_case: bool = False


@dataclass(frozen=True, eq=False)
class Classifier:
    """All that it takes to give each position its number, which has a place for each `Digit`."""

    symbols: str
    places: dict[Digit, int]
    compositions: dict[str, Composition]
    signals: dict[str, Signal]

    @property
    def reach(self) -> int:
        """How many symbols on either side of a position it may look at."""
        windows = [composition.window // 2 for composition in self.compositions.values()]
        sites = [
            max(signal.before, len(signal.odds)) + max(map(order_of, signal.odds))
            for signal in self.signals.values()
        ]
        return max([0, *windows, *sites])


def _against(model: Model, state: State) -> State | None:
    if not state.damping:
        return None
    return next((other for other in model.states if other.name == state.damping.against), None)


def digit_of(model: Model, state: State) -> Digit:
    against = _against(model, state)
    return Digit(state.by or (against.by if against else None), state.signal, state.lower_case != 1)


def class_count(model: Model, digit: Digit) -> int:
    shares = len(model.classes[digit.composition].bounds) + 1 if digit.composition else 1
    return shares * (SCORES if digit.signal else 1) * (2 if digit.by_case else 1)


def digits_of(model: Model) -> tuple[dict[Digit, int], int]:
    """The place of each, and how many numbers there are."""
    places, size = {}, 1
    digits = dict.fromkeys(digit_of(model, state) for state in model.states)
    for digit in sorted(digits, key=lambda digit: not digit.signal):  # which pruning reads
        if digit != Digit():
            places[digit], size = size, size * class_count(model, digit)
    return places, size


def classifier_of(model: Model) -> Classifier | None:
    places = digits_of(model)[0]
    compositions = {d.composition: model.classes[d.composition] for d in places if d.composition}
    signals = {digit.signal: model.signals[digit.signal] for digit in places if digit.signal}
    return Classifier(model.alphabet.symbols, places, compositions, signals) if places else None


def _by_class(state: State, phase: int) -> Floats:
    return np.array([cycle[phase] for cycle in state.emit_by or (state.emit,)])


def choice_of(model: Model, state: State, phase: int, places: dict[Digit, int]) -> Choice:
    tables = _by_class(state, phase)
    if state.damping and (against := _against(model, state)):
        usual, share = _by_class(against, 0), state.damping.share
        contexts = max(tables.shape[1], usual.shape[1])
        tables, usual = (np.tile(one, (1, contexts // one.shape[1], 1)) for one in (tables, usual))
        # What the state cannot emit stays impossible, even at a share of 0.
        tables = (tables > 0) * tables**share * usual ** (1 - share) * np.exp(state.damping.bonus)
    digit = digit_of(model, state)
    by_case = [1.0, state.lower_case] if digit.by_case else [1.0]
    factors = np.outer(_SCORE_WEIGHTS if digit.signal else [1.0], by_case).ravel()
    return Choice(
        places.get(digit, 1),
        tables.repeat(len(factors), 0),
        np.tile(factors, len(tables)),
        needs_known=bool(digit.signal),
    )
