"""What the names that users give stand for: labels, or on a per-state store also single states."""

from collections.abc import Iterable, Sequence

import numpy as np

from genohmm.errors import InputError, suggest
from genohmm_kernels.arrays import Array

from .reader import ResultReader

# Okabe and Ito's colours, which colour-blind readers can tell apart, then Tol's muted ones.
_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#332288", "#999933", "#882255", "#44aa99", "#aa4499", "#117733"),
)
_BACKGROUND = "#9aa3ad"
_NO_LABEL = "#33475b"  # for features that an application has named itself


def check_labels(reader: ResultReader, names: Iterable[str]) -> None:
    known = dict.fromkeys([*reader.labels, *reader.model.labels])
    for name in names:
        if name in known:
            continue
        if name in reader.model.state_names:
            raise InputError(
                f"{name!r} is a state, and {reader.path} holds only labels. Decode with "
                f"--per-state, or give a label. {suggest(name, known)}"
            )
        raise InputError(f"{reader.path} has no label {name!r}. {suggest(str(name), known)}")


def names_states(reader: ResultReader, names: Sequence[str]) -> bool:
    """Whether `names` pick among states. A name that is both is a label if all the others are."""
    if not reader.per_state:
        return False
    return list(names) == reader.labels or not set(names) <= set(reader.model.labels)


def states_of(reader: ResultReader, names: Sequence[str]) -> Array:
    """(name, state) whether each name stands for each state."""
    own = set(reader.labels) if names_states(reader, names) else set()
    states = reader.model.states
    return np.array([[(s.name if n in own else s.label) == n for s in states] for n in names])


def columns_of(reader: ResultReader, names: Sequence[str]) -> list[list[int]]:
    """For each name, the columns of `posterior` that add up to it."""
    if reader.per_state:
        return [np.flatnonzero(row).tolist() for row in states_of(reader, names)]
    return [[reader.labels.index(name)] for name in names]


def colours(reader: ResultReader, names: Iterable[str]) -> dict[str, str]:
    """`#rrggbb` by name, the same in every export, plot and report of a store."""
    model = reader.model
    known = list(dict.fromkeys([*model.rules.labels, *model.labels, *reader.labels]))
    chosen = {name: _COLOURS[n % len(_COLOURS)] for n, name in enumerate(known)}
    if model.rules.labels and len(rest := set(model.labels) - set(model.rules.labels)) == 1:
        chosen[rest.pop()] = _BACKGROUND
    return {name: chosen.get(name, _NO_LABEL) for name in names}
