"""A plain model as three arrays, in hmmlearn's shapes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from genohmm.errors import InputError, WrongType
from genohmm_kernels.arrays import Floats
from genohmm_kernels.hmm import order_of

from .model import Model, State
from .read import model_from_data

_SINGLE_PRECISION = 1e-5  # how far from 1 a row of float32 may sum
_DOUBLE_PRECISION = 1e-13


class NoSuchArray(InputError, AttributeError):
    """`hasattr` is then false."""


def _probabilities(value: Any, name: str, dimensions: str) -> Floats:
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "fiuO" or value is None:
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError):
        raise WrongType(f"{name} must be an array of numbers, of shape {dimensions}.") from None
    if array.ndim != len(dimensions.strip("(,)").split(",")) or not array.size:
        raise InputError(f"{name} has the shape {array.shape}, and should have {dimensions}.")
    if len(wrong := np.argwhere(~((array >= 0) & (array < np.inf)))):
        raise InputError(
            f"{name}{wrong[0].tolist()} is {array[tuple(wrong[0])]}. Give probabilities, not logs."
        )
    sums = array.sum(-1, keepdims=True)
    is_rounded = (abs(sums - 1) < _SINGLE_PRECISION) & (abs(sums - 1) > _DOUBLE_PRECISION)
    return np.asarray(array / np.where(is_rounded, sums, 1))


def _names(value: Any, name: str, states: int) -> list[Any]:
    if not hasattr(value, "__iter__") or len(names := list(value)) != states:
        raise InputError(f"{name} must list one name for each of the {states} states.")
    return [one.item() if isinstance(one, np.generic) else one for one in names]


def model_from_arrays(
    start: Any,
    transitions: Any,
    emissions: Any,
    alphabet: str | Sequence[str],
    names: Sequence[str] | None,
    labels: Sequence[str] | None,
) -> Model:
    start = _probabilities(start, "start", "(states,)")
    transitions = _probabilities(transitions, "transitions", "(states, states)")
    emissions = _probabilities(emissions, "emissions", "(states, symbols)")
    count = len(start)
    if transitions.shape != (count, count) or len(emissions) != count:
        raise InputError(
            f"start has {count} states, so transitions must have the shape ({count}, {count}) and "
            f"emissions ({count}, symbols). They have {transitions.shape} and {emissions.shape}."
        )
    numbered = [f"state{n + 1}" for n in range(count)]
    named = numbered if names is None else [str(one) for one in _names(names, "names", count)]
    if len(set(named)) < count:
        raise InputError("names repeats a name. To report states as one, give them one label.")
    labelled = named if labels is None else _names(labels, "labels", count)
    states = {
        name: {
            "label": label,
            "start": first,
            "emit": row,
            "next": {to: chance for to, chance in zip(named, moves, strict=True) if chance},
        }
        for name, label, first, moves, row in zip(
            named, labelled, start.tolist(), transitions.tolist(), emissions.tolist(), strict=True
        )
    }
    return model_from_data({"alphabet": alphabet, "states": states}, "the arrays")


def _refuse(array: str, state: State, reason: str, remedy: str) -> NoSuchArray:
    return NoSuchArray(
        f"This model has no array of {array}: the state {state.name!r} {reason}. {remedy}."
    )


def transition_array(model: Model) -> Floats:
    for state in model.states:
        if state.length or state.end:
            reason = "has a length of its own" if state.length else "may end the sequence"
            raise _refuse("transitions", state, reason, "See each of model.states' .next")
    names = model.state_names
    return np.array([[state.next.get(name, 0.0) for name in names] for state in model.states])


def emission_array(model: Model) -> Floats:
    for state in model.states:
        reason = None
        if state.is_weighted:
            reason = "has classes, a signal or a weight"
        elif state.emit_from:
            reason = "emits by the state that it came from"
        elif len(state.emit) > 1:
            reason = "emits from a cycle of tables"
        elif order := order_of(state.emit[0]):
            reason = f"has order {order}, so it emits by the symbols before"
        if reason:
            raise _refuse("emissions", state, reason, "See each of model.states' .emit")
    return np.array([state.emit[0][0] for state in model.states])
