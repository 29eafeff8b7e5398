"""Decoding with a model of unconnected components, where a labelling gives each sequence one.

The others are impossible there, so the component is swept as a model of its own. That gives the
results of the whole model under the labelling, in the time of a small one.
"""

from dataclasses import dataclass, replace

import numpy as np

from genohmm_kernels.arrays import Array, Floats, Ints
from genohmm_kernels.engine import Engine
from genohmm_kernels.hmm import Hmm
from genohmm_kernels.task import Edges, Goal, TaskInput, TaskResult, path_type, sweep_task


@dataclass(frozen=True, eq=False)
class Component:
    states: Ints  # of the whole HMM
    labels: Ints  # and its columns of posteriors
    engine: Engine


def split(hmm: Hmm, permits: Array, bases: int, beam: float) -> list[Component]:
    """One for each row of `permits`, (class, state). None unless they are unconnected and plain."""
    owner, inner = permits.argmax(0), hmm.source < hmm.states
    is_partition = (permits.sum(0) == 1).all() and permits.any(1).all()
    if (
        hmm.choices
        or not is_partition
        or (owner[hmm.source[inner]] != owner[hmm.target[inner]]).any()
    ):
        return []
    found = []
    for own in permits:
        states, arcs = np.flatnonzero(own), own[hmm.target]
        number = np.append(np.cumsum(own) - 1, len(states))
        tables, emitter = np.unique(hmm.emitter[states], return_inverse=True)
        labels, label = np.unique(hmm.label[states], return_inverse=True)
        part = Hmm(
            symbols=hmm.symbols,
            source=number[hmm.source[arcs]],
            target=number[hmm.target[arcs]],
            probability=hmm.probability[arcs],
            end=hmm.end[states],
            tables=tuple(hmm.tables[n] for n in tables),
            emitter=emitter,
            label=label,
            chains=tuple(
                c._replace(first=int(number[c.first])) for c in hmm.chains if own[c.first]
            ),
        )
        found.append(Component(states, labels, Engine(part, bases, beam)))
    return found


def is_split(task: TaskInput) -> bool:
    """Whether each piece has one class throughout, margins included."""
    if task.allowed is None:
        return False
    changes = np.flatnonzero(np.diff(task.allowed.classes)) + 1
    return bool(task.allowed.classes.min() >= 0 and np.isin(changes, task.begin[1:]).all())


def sweep_components(
    components: list[Component],
    task: TaskInput,
    goal: Goal,
    output: Array | None,
    given: Edges,
    chunk_size: int | None,
    forward_only: bool,
) -> TaskResult:
    """As `sweep_task`, for posteriors or the path of a task that `is_split`."""
    assert task.allowed
    size = sum(len(component.states) for component in components)
    classes, edges = task.allowed.classes[task.begin], Edges()
    scores, impossible_at = np.empty(len(classes)), np.empty(len(classes), np.int64)
    for number in np.unique(classes).tolist():
        component, pieces = components[number], classes == number
        states, rows = component.states, np.flatnonzero(task.allowed.classes == number)
        own = _within(task, pieces, rows)
        room: Array | None = None
        if output is not None and goal is Goal.PATH:
            room = np.zeros(len(rows), path_type(component.engine.hmm))
        elif output is not None:
            room = np.zeros((len(rows), len(component.labels)), output.dtype, "F")
        known = Edges(
            _narrowed(given.left_alpha if pieces[0] else None, states),
            right_gamma=_narrowed(given.right_gamma if pieces[-1] else None, states),
        )
        found = sweep_task(component.engine, own, goal, room, known, chunk_size, forward_only)
        if output is not None and room is not None:
            if goal is Goal.PATH:
                output[rows] = states[room]
            else:
                columns = dict(zip(component.labels.tolist(), room.T, strict=True))
                for label, column in enumerate(output.T):
                    column[rows] = columns.get(label, 0.0)
        scores[pieces], at = found.scores, found.impossible_at
        impossible_at[pieces] = np.where(at < 0, -1, at - own.begin + task.begin[pieces])
        for name, vector in vars(found.edges).items():
            if vector is not None:
                whole = np.full(size, -np.inf if name.endswith("alpha") else 0.0)
                whole[states] = vector
                edges = replace(edges, **{name: whole})
    return TaskResult(edges, scores, impossible_at)


def _narrowed(vector: Floats | None, states: Ints) -> Floats | None:
    return None if vector is None else vector[states]


def _within(task: TaskInput, pieces: Array, rows: Ints) -> TaskInput:
    """Some pieces as a task of their own, whose symbols are `rows`."""
    begin, end = np.searchsorted(rows, task.begin[pieces]), np.searchsorted(rows, task.end[pieces])
    own = TaskInput(task.symbols[rows], begin, end)
    if pieces[0]:
        own = replace(own, origin=task.origin, before=task.before)
    return replace(own, after=task.after, after_is_all=task.after_is_all) if pieces[-1] else own
