"""Transfer matrices, which give the true vectors at the seams of a model that never forgets.

A task's matrix does not depend on its neighbours, so all can be found at once. Row i is a forward
sweep that starts in state i alone. The driver then multiplies along the sequence.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from genohmm_kernels.arrays import Floats, log
from genohmm_kernels.chunks import NEGLIGIBLE
from genohmm_kernels.semirings import Best, Logs, weights
from genohmm_kernels.task import Edges, Goal, TaskInput, sweep_task

from .dispatch import Dispatch
from .forgetting import can_forget
from .plan import Task
from .tasks import PassSpec, load_task

# A row costs a forward sweep. Up to here that is no more work than repair by neighbours.
_MOST_STATES = 8
# Only the differences between rows matter, and those of a whole task's scores would have lost
# their last digits. A block's score is small enough for Viterbi's sums to stay exact.
_BLOCK, _CHUNK = 1 << 15, 1 << 10


def suits(spec: PassSpec) -> bool:
    """A beam drops states by comparing them, so its sweep is no product of matrices.

    A circle has a flank after it, which no task's matrix covers.
    """
    is_pruned = spec.is_best and spec.beam < np.inf
    is_small = spec.hmm.states <= _MOST_STATES
    return is_small and not (is_pruned or spec.flank or can_forget(spec.hmm))


def find_matrices(
    dispatch: Dispatch, goal: Goal, tasks: list[int], meanwhile: Callable[[], None] | None = None
) -> Iterator[dict[int, Floats]]:
    """By the task's index, in batches as they arrive."""
    if tasks:
        asked = dict.fromkeys(tasks, goal)
        for arrived in dispatch.pool.results(
            dispatch.submit(transfer_matrix, asked, True), meanwhile
        ):
            yield {n: bundle[n] for n, bundle in arrived.items()}


def transfer_matrix(spec: PassSpec, task: Task, goal: Goal, forward_only: bool) -> Floats:
    """(state before the task, state at the end of its first piece) in logs, less a constant."""
    rows, offsets = log(np.eye(spec.hmm.states)), np.zeros(spec.hmm.states)
    for block in _blocks(load_task(spec, task)[1], spec.hmm.order):
        gains = np.full(len(rows), -np.inf)
        for i in np.flatnonzero(offsets > -np.inf):
            given = Edges(rows[i])
            swept = sweep_task(spec.engine, block, goal, None, given, _CHUNK, forward_only)
            rows[i], gains[i] = swept.edges.right_alpha, swept.scores[0]
        offsets = _topped(offsets + _topped(gains))
    return rows + offsets[:, None]


def _blocks(task: TaskInput, order: int) -> Iterator[TaskInput]:
    """Of the first piece, each open at both ends."""
    for begin in range(task.begin[0], task.end[0], _BLOCK):
        low, end = max(begin - order - 1, 0), min(begin + _BLOCK, task.end[0])
        allowed = task.allowed and task.allowed._replace(classes=task.allowed.classes[low:end])
        yield replace(
            task,
            symbols=task.symbols[low:end],
            begin=np.array([begin - low]),
            end=np.array([end - low]),
            origin=task.origin - low,
            before=1,
            after=1,
            allowed=allowed,
            classes=None if task.classes is None else task.classes[low:end],
        )


def true_alphas(spec: PassSpec, first: Floats, matrices: list[Floats]) -> list[Floats]:
    """Before the first of some neighbouring tasks, and after each."""
    alphas, add = [first], np.maximum if spec.is_best else np.logaddexp
    for matrix in matrices:
        alphas.append(_topped(add.reduce(alphas[-1][:, None] + matrix)))
    return alphas


def true_gammas(
    spec: PassSpec, alphas: list[Floats], matrices: list[Floats]
) -> list[Floats] | None:
    """Before each of the tasks, the last of which ends the sequence. None if that is impossible."""
    final = alphas[-1] + weights(Best() if spec.is_best else Logs(), spec.hmm.end)
    if final.max() == -np.inf:
        return None
    gamma, gammas = _shares(final[:, None], spec.is_best)[:, 0], []
    for alpha, matrix in zip(alphas[-2::-1], matrices[::-1], strict=True):
        gamma = (_shares(alpha[:, None] + matrix, spec.is_best) * gamma).sum(1)
        gammas.append(np.where(gamma < NEGLIGIBLE, 0.0, gamma))
    return gammas[::-1]


def _shares(ways: Floats, best: bool) -> Floats:
    """Each column's logs as probabilities; with `best`, all goes to the first of its largest."""
    if best:
        return np.where(np.arange(len(ways))[:, None] == ways.argmax(0), 1.0, 0.0)
    sizes = np.exp(_topped(ways))
    shares: Floats = sizes / np.maximum(sizes.sum(0), 1.0)
    return shares


def _topped(logs: Floats) -> Floats:
    """With 0 as the largest of each column, unless all of it is impossible."""
    top = logs.max(0)
    return logs - np.where(top > -np.inf, top, 0.0)
