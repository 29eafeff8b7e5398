"""SQUAREM (Varadhan and Roland, 2008): a long step along the line of two Baum-Welch updates."""

from dataclasses import replace

import numpy as np

from genohmm_kernels.arrays import Floats

from .model import Model, State
from .reestimate import is_free
from .ties import resolve_ties

_FURTHEST = 5.0  # in the log of any one probability, beyond the second update


def _distributions(state: State) -> list[Floats]:
    moves = [np.array([*state.next.values(), state.end])] if is_free(state, "next") else []
    return [*moves, *(state.emit if is_free(state, "emit") else ())]


def extrapolate(models: list[Model], most: float) -> tuple[Model, float]:
    """From a model and its next two updates, a model further on, and the step's length.

    Length 1 gives the second update itself, and `most` caps it. Transitions and emissions move, in
    logs, so that they stay positive. Nothing promises a gain: the caller must check.
    """
    first, second, third = ([p for s in m.states for p in _distributions(s)] for m in models)
    a, b, c = (np.concatenate([[1.0], *(p.ravel() for p in m)]) for m in (first, second, third))
    live = (a > 0) & (b > 0) & (c > 0)
    logs = [np.log(np.where(live, x, 1.0)) for x in (a, b, c)]
    change, bend = logs[1] - logs[0], logs[2] - 2 * logs[1] + logs[0]
    ratio = float(np.linalg.norm(change)) / max(float(np.linalg.norm(bend)), 1e-300)
    length = min(max(ratio, 1.0), most)
    jump = 2 * (length - 1) * change + (length**2 - 1) * bend
    moved = c * np.exp(np.clip(jump, -_FURTHEST, _FURTHEST))
    pieces = np.split(moved[1:], np.cumsum([p.size for p in third]))
    rows = (piece.reshape(p.shape) for piece, p in zip(pieces, third, strict=False))
    fresh = (p / p.sum(-1, keepdims=True) for p in rows)
    states = []
    for state in models[-1].states:
        if is_free(state, "next"):
            *moves, end = next(fresh).tolist()
            state = replace(state, next=dict(zip(state.next, moves, strict=True)), end=end)
        if is_free(state, "emit"):
            state = replace(state, emit=tuple(next(fresh) for _ in state.emit))
        states.append(state)
    return replace(models[-1], states=resolve_ties(states)), length
