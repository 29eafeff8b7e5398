"""Sweeping a task that holds the origin of a circle.

A circle is one turn of its endless repeat. A sweep reaches the origin by way of a *flank*, the
symbols before it, from a flat vector, and reads another flank past the end. Flanks are the same for
any plan, so they define the result, and are no guess that a seam has to prove. The circle *closes*
if the turn ends with the vectors that it began with. Then no longer flank would change anything,
and neither would another origin.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import reduce
from itertools import pairwise
from operator import add

import numpy as np

from genohmm.progress import log
from genohmm.text import counted
from genohmm_kernels.arrays import Array, Floats
from genohmm_kernels.task import Edges, Goal, TaskInput, TaskResult, sweep_task

from .plan import Plan, Task
from .seams import is_sound
from .tasks import BEST_GOALS, PassSpec, load_task

_SHORTEST_FLANK = 1 << 11
_VISIBLE = 1e-6  # a mismatch at an origin that is well within the rounding of stored posteriors


@dataclass(frozen=True)
class CircleResult(TaskResult):
    """`origins` has the vectors at a circle's origin, by its region, unless it has closed."""

    origins: tuple[tuple[int, Edges], ...] = ()


def sweep(
    spec: PassSpec,
    task: Task,
    task_input: TaskInput,
    goal: Goal,
    output: Array | None,
    given: Edges,
    forward_only: bool,
) -> TaskResult:
    """As `sweep_task`, for a task that may hold circles. Its edges are those of seams only."""
    if not task.turn.any():
        return spec.sweep(task_input, goal, output, given, forward_only)
    found, origins = [], []
    for pieces in _parts(task):
        part = _Part(spec, _some(task, pieces), goal, output, forward_only)
        outcome = part.sweep(given, int(task_input.begin[pieces.start]))
        seams, origin = part.sorted_edges(outcome.edges)
        if part.turn and not _has_closed(origin):
            origins.append((int(task.region[pieces.start]), origin))
        found.append(replace(outcome, edges=seams))
    counts = [outcome.counts for outcome in found if outcome.counts]
    return CircleResult(
        _between(found[0].edges, found[-1].edges),
        np.concatenate([outcome.scores for outcome in found]),
        np.concatenate([outcome.impossible_at for outcome in found]),
        reduce(add, counts) if counts else None,
        tuple(origins),
    )


def _parts(task: Task) -> Iterator[slice]:
    """Each piece of a circle alone, and the others in runs."""
    circles = np.flatnonzero(task.turn)
    cuts = np.unique(np.concatenate([[0, len(task.turn)], circles, circles + 1]))
    return (slice(first, last) for first, last in pairwise(cuts.tolist()))


def _some(task: Task, pieces: slice) -> Task:
    values = ((field.name, getattr(task, field.name)) for field in fields(task))
    own = {name: value[pieces] for name, value in values if isinstance(value, np.ndarray)}
    behind, ahead = task.behind * (pieces.start == 0), task.ahead * (pieces.stop == len(task.turn))
    return replace(task, **own, behind=behind, ahead=ahead)  # type: ignore[arg-type]


def _between(left: Edges, right: Edges) -> Edges:
    return Edges(left.left_alpha, right.right_alpha, left.left_gamma, right.right_gamma)


def _has_closed(origin: Edges) -> bool:
    is_whole = origin.left_alpha is not None and origin.right_alpha is not None
    return is_whole and is_sound(origin, origin)


@dataclass(frozen=True, eq=False)
class _Part:
    """Some pieces of a task: a piece of one circle, or of no circle at all."""

    spec: PassSpec
    task: Task
    goal: Goal
    output: Array | None  # of the whole task
    forward_only: bool

    @property
    def turn(self) -> int:
        return int(self.task.turn[0])

    def sorted_edges(self, edges: Edges) -> tuple[Edges, Edges]:
        """Those at seams, and those at the origin."""
        none, has_left, has_right = Edges(), self.task.behind > 0, self.task.ahead > 0
        seams = _between(edges if has_left else none, edges if has_right else none)
        return seams, _between(none if has_left else edges, none if has_right else edges)

    def sweep(self, given: Edges, begin: int) -> TaskResult:
        """`begin` is its place among the whole task's symbols."""
        seams, flank = self.sorted_edges(given)[0], self.spec.flank
        if self.task.bases == self.turn:  # closing proves a shorter flank to be enough
            flank = min(max(self.turn // 2, _SHORTEST_FLANK), self.spec.flank)
        while True:
            own = self._load(flank)
            room = self._room(len(own.symbols))
            outcome = self.spec.sweep(own, self.goal, room, seams, self.forward_only)
            is_impossible = outcome.impossible_at.max() >= 0
            if flank == self.spec.flank or is_impossible or _has_closed(outcome.edges):
                break
            flank = min(4 * flank, self.spec.flank)
        if self.output is not None and room is not None:
            self.output[begin : begin + self.task.bases] = room[own.begin[0] : own.end[-1]]
        origin, at = self.sorted_edges(outcome.edges)[1], outcome.impossible_at
        if is_impossible:
            if origin.left_alpha is not None and origin.left_alpha.max() == -np.inf:
                at = own.begin + (self._dead_end(own) - own.begin) % self.turn
            return replace(outcome, impossible_at=np.where(at < 0, -1, at - own.begin[0] + begin))
        if self.goal in BEST_GOALS:
            return outcome
        # So that the turn's score is its probability given the flank, which cannot be above 1.
        change = _log_sum(origin.right_alpha) - _log_sum(origin.left_alpha)
        return replace(outcome, scores=outcome.scores + change)

    def _load(self, flank: int) -> TaskInput:
        if not self.turn:
            return load_task(self.spec, self.task)[1]
        sides = (
            self.spec.margin if more else flank for more in (self.task.behind, self.task.ahead)
        )
        return load_task(self.spec, replace(self.task, behind=1, ahead=1), *sides)[1]

    def _room(self, size: int) -> Array | None:
        if self.output is None:
            return None
        return np.zeros((size, *self.output.shape[1:]), self.output.dtype, "F")

    def _dead_end(self, own: TaskInput) -> int:
        """The symbol of the left flank that no path gets past."""
        flank = replace(own, begin=own.begin - own.before, end=own.begin)
        flat = Edges(np.zeros(self.spec.hmm.states))
        return int(
            sweep_task(self.spec.engine, flank, self.goal, None, flat, None, True).impossible_at[0]
        )


def _log_sum(alpha: Floats | None) -> float:
    return 0.0 if alpha is None else float(np.logaddexp.reduce(alpha))


def open_circles(outcomes: dict[int, TaskResult], is_best: bool) -> tuple[int, ...]:
    """The regions whose two ends differ by enough to show in the results."""
    lefts: dict[int, Edges] = {}
    rights: dict[int, Edges] = {}
    for outcome in outcomes.values():
        for region, edges in outcome.origins if isinstance(outcome, CircleResult) else ():
            lefts |= {} if edges.left_alpha is None else {region: edges}
            rights |= {} if edges.right_alpha is None else {region: edges}
    return tuple(
        n for n in sorted(lefts) if _mismatch(_between(lefts[n], rights[n]), is_best) > _VISIBLE
    )


def _mismatch(origin: Edges, is_best: bool) -> float:
    """A best path has only to end in the state that it came from."""
    assert origin.left_alpha is not None and origin.right_alpha is not None
    differences = [] if is_best else [np.exp(origin.left_alpha) - np.exp(origin.right_alpha)]
    if origin.left_gamma is not None and origin.right_gamma is not None:
        differences.append(origin.left_gamma - origin.right_gamma)
    return float(np.abs(differences).max(initial=0.0))


def warn_of_open_circles(plan: Plan, regions: tuple[int, ...]) -> None:
    name = plan.genome.contigs.names[plan.regions.contig[regions[0]]]
    others = f" (and {counted(len(regions) - 1, 'other')})" if regions[1:] else ""
    log.warning(
        "On the circle %r%s, the model does not come back to the state in which it began the turn, "
        "so the results depend on where the origin lies. If the model is not meant for circles, "
        "use --linear.",
        *(name, others),
    )
