"""Starting points for training: a model from nothing, variations on one, and a check for twins."""

from dataclasses import replace

import numpy as np

from genohmm.alphabet import Alphabet
from genohmm.errors import InputError
from genohmm_kernels.arrays import Floats

from . import limits
from .model import Model, State
from .reestimate import is_free
from .ties import resolve_ties
from .values import Place, check_table_bytes

_MOST_DENSE_STATES = 1_000
_SPREAD = 0.3  # of the log of each probability: enough to part states, too little to trap them
_STAY = 0.99


def blank_model(alphabet: Alphabet, states: int, order: int) -> Model:
    """Fully connected, with uniform emissions. Training needs it `perturbed` first."""
    for name, value, limit in (
        ("states", states, _MOST_DENSE_STATES),
        ("order", order, limits.ORDER),
    ):
        if value > limit:
            raise InputError(f"--{name} {value} is past the limit of {limit:,}.")
    check_table_bytes(
        8 * states * (len(alphabet) + 1) ** (order + 1), Place("--states and --order")
    )
    names = [f"state{n + 1}" for n in range(states)]
    emit = (np.full((len(alphabet) ** order, len(alphabet)), 1 / len(alphabet)),)
    stay, leave = (_STAY, (1 - _STAY) / (states - 1)) if states > 1 else (1.0, 0.0)
    return Model(
        alphabet,
        tuple(
            State(name, name, 1 / states, emit, {to: stay if to == name else leave for to in names})
            for name in names
        ),
    )


def perturbed(model: Model, seed: int, attempt: int) -> Model:
    """Free emissions and transitions multiplied by seeded noise. Zeros stay zero."""
    generator = np.random.default_rng([seed, attempt])

    def shake(rows: Floats, spread: float) -> Floats:
        # One factor per column as well, or the contexts' noise would average out at high orders.
        noise = generator.normal(size=rows.shape[-1]) + generator.normal(size=rows.shape) / 2
        moved: Floats = rows * np.exp(spread * noise)
        moved /= moved.sum(-1, keepdims=True)
        return moved

    states = []
    for state in model.states:
        if is_free(state, "emit"):
            state = replace(state, emit=tuple(shake(table, _SPREAD) for table in state.emit))
        if is_free(state, "next"):
            *moves, end = shake(np.array([*state.next.values(), state.end]), 2 * _SPREAD).tolist()
            state = replace(state, next=dict(zip(state.next, moves, strict=True)), end=end)
        states.append(state)
    return replace(model, states=resolve_ties(states))


def find_twins(model: Model) -> tuple[str, str] | None:
    """Two states that swapping leaves the model the same, so that their counts are always equal."""
    alike: dict[tuple[object, ...], list[State]] = {}
    for state in model.states:
        if is_free(state, "emit") and not state.emit_from and not state.length:
            key = (state.start, state.end, state.frozen, *(t.tobytes() for t in state.emit))
            alike.setdefault(key, []).append(state)
    for first, *others in alike.values():
        for second in others[:8]:
            a, b = first.name, second.name
            swapped = {{a: b, b: a}.get(to, to): p for to, p in second.next.items() if p}
            rest = (s for s in model.states if s is not first and s is not second)
            if swapped == {to: p for to, p in first.next.items() if p} and all(
                s.next.get(a, 0) == s.next.get(b, 0) for s in rest
            ):
                return a, b
    return None
