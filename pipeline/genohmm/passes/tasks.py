"""What the tasks of a pass share, and how a worker loads the letters of one."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from genohmm.alphabet import INVALID
from genohmm.errors import GenohmmError
from genohmm.genome.fetch import fetch
from genohmm.inputs.labels import UNLABELLED, Labelling
from genohmm.model.expand import Expansion
from genohmm.ranges import around
from genohmm_kernels.arrays import Array, Bytes, Ints
from genohmm_kernels.chunks import Constraint
from genohmm_kernels.encoding import translate
from genohmm_kernels.engine import Engine, Form
from genohmm_kernels.hmm import Hmm
from genohmm_kernels.task import Edges, Goal, TaskInput, TaskResult, sweep_task

from .components import Component, is_split, split, sweep_components
from .plan import Task, path_margin
from .positions import classify, lower_case_of

BEST_GOALS = (Goal.PATH, Goal.PATH_COUNTS)


_ENDLESS = 1 << 40


@dataclass(frozen=True, eq=False)
class PassSpec:
    """What all tasks of one pass over the genome share. It travels by value."""

    goal: Goal  # with a store, POSTERIOR, and the best path is written too
    expansion: Expansion
    lookup: Bytes  # symbol by letter
    margin: int
    task_bases: int
    chunk_size: int | None
    keep_case: bool = False
    beam: float = np.inf
    store: Path | None = None
    labelling: Labelling | None = None
    flank: int = 0  # symbols read on each side of a circle's origin; 0 if there is no circle
    is_soft_masked: bool = True  # not if the genome is all in lower case
    form: Form = Form.PRUNED  # the runner chooses one for the whole job

    @property
    def hmm(self) -> Hmm:
        return self.expansion.hmm

    @property
    def is_best(self) -> bool:
        return self.goal in BEST_GOALS

    @property
    def task_steps(self) -> int:
        """Bases x arcs: a measure of how long a task may take."""
        return max(self.task_bases * len(self.hmm.source), 1)

    @cached_property
    def engine(self) -> Engine:
        return Engine(self.hmm, self.task_bases, self.beam, self.form)

    @cached_property
    def components(self) -> list[Component]:
        """For decoding, if the labelling's classes are unconnected parts of the model."""
        if not (self.store and self.labelling):
            return []
        permits = self.labelling.permits[:, self.expansion.owner]
        return split(self.hmm, permits, self.task_bases, self.beam)

    def sweep(
        self, task: TaskInput, goal: Goal, output: Array | None, given: Edges, forward_only: bool
    ) -> TaskResult:
        more = (goal, output, given, self.chunk_size, forward_only)
        if self.components and is_split(task):
            return sweep_components(self.components, task, *more)
        return sweep_task(self.engine, task, *more)

    @cached_property
    def scratch(self) -> threading.local:
        """For what a thread keeps from task to task, until the pass is over."""
        return threading.local()


def load_task(spec: PassSpec, task: Task, *margins: int) -> tuple[Bytes, TaskInput]:
    """With a margin at each seam: the usual one, or else a left and a right one as given.

    On a circle there is no end to what lies beyond a seam.
    """
    left, right = margins or (spec.margin, spec.margin)
    behind = _ENDLESS if task.behind and task.turn[0] else task.behind
    ahead = _ENDLESS if task.ahead and task.turn[-1] else task.ahead
    before, after = min(behind, left), min(ahead, right)
    classifier = spec.expansion.classifier
    reach = classifier.reach if classifier else 0
    lead = min(behind, before + max(spec.hmm.order, reach))
    start, end = task.start.copy(), task.end.copy()
    start[0] -= lead
    end[-1] += min(ahead, after + reach)
    ranges = zip(task.contig.tolist(), start.tolist(), end.tolist(), strict=True)
    letters = fetch(task.source, ranges)
    symbols = np.empty(len(letters), np.uint8)
    if translate(letters, spec.lookup, symbols) & INVALID:
        raise GenohmmError(f"{task.source.fasta} changed after it was checked. Run the job again.")
    sizes = task.end - task.start
    ends = lead + np.cumsum(sizes)
    task_input = TaskInput(
        symbols, ends - sizes, ends, lead - behind, before, after, after == ahead
    )
    if spec.store and not margins:
        task_input = replace(task_input, path_margin=path_margin(spec.margin))
    if classifier:
        is_lower = lower_case_of(letters) & spec.is_soft_masked
        numbers = classify(classifier, symbols, is_lower, np.append(ends[:-1], len(symbols)))
        task_input = replace(task_input, classes=numbers)
    if spec.labelling:
        classes = _classes(spec.labelling, task, start, end)
        permits = np.ascontiguousarray(spec.labelling.permits[:, spec.expansion.owner])
        if not spec.store or classes.max() != UNLABELLED:
            task_input = replace(task_input, allowed=Constraint(classes, permits))
    return letters, task_input


def _classes(labelling: Labelling, task: Task, start: Ints, end: Ints) -> Array:
    offsets = task.row - task.start
    if not task.turn.any():
        return labelling.over(offsets + start, offsets + end)

    def over(offset: int, first: int, last: int) -> Array:
        return labelling.over(np.array([offset + first]), np.array([offset + last]))

    pieces = np.stack([offsets, start, end, task.turn], 1).tolist()
    return np.concatenate(
        [around(partial(over, offset), a, b, turn or b) for offset, a, b, turn in pieces]
    )


def in_contigs(outcome: TaskResult, task_input: TaskInput, task: Task) -> TaskResult:
    """With `impossible_at` as positions in their contigs, and without its counts."""
    impossible_at = np.where(
        outcome.impossible_at < 0, -1, outcome.impossible_at - task_input.begin + task.start
    )
    return replace(outcome, impossible_at=impossible_at, counts=None)
