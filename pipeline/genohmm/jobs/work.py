"""What the tasks of a pass share, and how a worker loads the letters of one."""

from __future__ import annotations

import threading
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from genohmm.alphabet import INVALID
from genohmm.errors import GenohmmError
from genohmm.genome.fetch import fetch
from genohmm.model.expand import Expansion
from genohmm_kernels.chunks import Constraint
from genohmm_kernels.encoding import translate
from genohmm_kernels.engine import Engine
from genohmm_kernels.machine import Bytes, Machine
from genohmm_kernels.stretch import Goal, Outcome, Stretch

from .labels import Labelling
from .plan import Task


@dataclass(frozen=True, eq=False)
class Pass:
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

    @property
    def machine(self) -> Machine:
        return self.expansion.machine

    @property
    def task_steps(self) -> int:
        """Bases x arcs: a measure of how long a task may take."""
        return max(self.task_bases * len(self.machine.source), 1)

    @cached_property
    def engine(self) -> Engine:
        return Engine(self.machine, self.task_bases, self.beam)

    @cached_property
    def scratch(self) -> threading.local:
        """For what a thread keeps from task to task, until the pass is over."""
        return threading.local()

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def load_task(job: Pass, task: Task) -> tuple[Bytes, Stretch]:
    before, after = min(task.behind, job.margin), min(task.ahead, job.margin)
    lead = min(task.behind, before + job.machine.order)
    start, end = task.start.copy(), task.end.copy()
    start[0] -= lead
    end[-1] += after
    ranges = zip(task.contig.tolist(), start.tolist(), end.tolist(), strict=True)
    letters = fetch(task.source, ranges)
    symbols = np.empty(len(letters), np.uint8)
    if translate(letters, job.lookup, symbols) & INVALID:
        raise GenohmmError(f"{task.source.fasta} changed after it was checked. Run the job again.")
    sizes = task.end - task.start
    ends = lead + np.cumsum(sizes)
    stretch = Stretch(
        symbols, ends - sizes, ends, lead - task.behind, before, after, after == task.ahead
    )
    if job.labelling:
        offsets = task.row - task.start
        classes = job.labelling.over(offsets + start, offsets + end)
        permits = np.ascontiguousarray(job.labelling.permits[:, job.expansion.owner])
        stretch = replace(stretch, allowed=Constraint(classes, permits))
    return letters, stretch


def in_contigs(outcome: Outcome, stretch: Stretch, task: Task) -> Outcome:
    """With its deaths as positions in their contigs, and without its tally."""
    deaths = np.where(outcome.deaths < 0, -1, outcome.deaths - stretch.begin + task.start)
    return replace(outcome, deaths=deaths, tally=None)
