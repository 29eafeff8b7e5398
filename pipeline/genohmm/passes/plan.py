"""Cutting the axis of all contigs into tasks, each of which owns whole chunks of the store."""

import pickle
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genohmm.genome.genome import Genome, Source
from genohmm.genome.regions import Regions
from genohmm.store.layout import chunk_rows
from genohmm_kernels.arrays import Ints
from genohmm_kernels.hmm import Hmm

from .forgetting import memory_length

_LONGEST_TASK = 1 << 23  # tens of milliseconds of the fastest kernel, against dask's 3 per task
_SHORTEST_TASK = 1 << 18
_TASK_CELLS = 1 << 23  # rows x labels of posteriors that a task holds
_TASK_STEPS = 1 << 32  # rows x arcs: some seconds at worst
# Most models of real DNA forget within a few kb, or tens inside a run of N.
_USUAL_MARGIN, _AMPLE_MARGIN = 1 << 14, 1 << 16
_LONGEST_MARGIN = 1 << 19  # human genes cut short the memory of any intron by then
_LEAST_FLANK = 1 << 17  # no repair follows a flank, so it is ample: 6% more work on a bacterium
_PATH_SPEED = 4  # best paths merge this much sooner than sums agree
_MARGINS_A_TASK = 6


@dataclass(frozen=True, eq=False)
class Task:
    """The pieces of regions that fall in `rows`. Only the outer two can be cut."""

    index: int
    source: Source
    rows: tuple[int, int]  # on the plan's axis
    region: Ints  # (piece,) index into the plan's regions
    contig: Ints  # (piece,)
    start: Ints  # (piece,) in the contig
    end: Ints  # (piece,)
    row: Ints  # (piece,) of its start, on the axis of all contigs
    turn: Ints  # (piece,) its region's length if that is a circle, or else 0
    behind: int  # symbols of the first piece's region that precede it
    ahead: int  # symbols of the last piece's region that follow it

    @cached_property
    def bases(self) -> int:
        return int((self.end - self.start).sum())


@dataclass(frozen=True, eq=False)
class Plan:
    """It depends on the genome, model and chunk size, never on the workers: so do the results."""

    genome: Genome
    regions: Regions
    tasks: list[Task]
    chunk_size: int | None
    task_rows: int
    store_rows: int

    @cached_property
    def packed_tasks(self) -> list[bytes]:
        """As they are sent to the workers, in pass after pass."""
        return [pickle.dumps(task) for task in self.tasks]

    @cached_property
    def pieces(self) -> tuple[Ints, Ints]:
        """(piece,) the region and the bases of every task's pieces, in order."""
        bases = np.concatenate([task.end - task.start for task in self.tasks])
        return np.concatenate([task.region for task in self.tasks]), bases

    @cached_property
    def has_circles(self) -> bool:
        return any(task.turn.any() for task in self.tasks)

    def margin(self, hmm: Hmm, paths_only: bool) -> int:
        """No longer than a task, since repair would then be cheaper."""
        usual = min(self.task_rows // 16 + 1, _USUAL_MARGIN)
        cheap = min(max(usual, self.task_rows // 64), _AMPLE_MARGIN)
        needed = _needed_margin(hmm) // (_PATH_SPEED if paths_only else 1)
        return max(cheap, min(needed, self.task_rows))

    def flank(self, hmm: Hmm) -> int:
        """Unlike a margin it can change results, so it depends on nothing but the model."""
        return max(_LEAST_FLANK, _needed_margin(hmm)) if self.has_circles else 0


def path_margin(margin: int) -> int:
    """The part of a decoding's margin that its best path needs."""
    return max(margin // _PATH_SPEED, _AMPLE_MARGIN)


def _needed_margin(hmm: Hmm) -> int:
    return int(min(memory_length(hmm), _LONGEST_MARGIN))


def make_plan(
    genome: Genome, regions: Regions, hmm: Hmm, chunk_size: int | None, stored: bool = True
) -> Plan:
    """`regions` are sorted and do not overlap, unless nothing is `stored`.

    Then they are laid end to end on an axis of their own, so that tasks are of even size.
    """
    rows, total = regions.rows(genome.contigs), genome.contigs.total
    labels = hmm.labels
    worthwhile = _MARGINS_A_TASK * _needed_margin(hmm)
    most = min(_LONGEST_TASK, max(_TASK_STEPS // len(hmm.source), worthwhile))
    if stored:
        most = min(most, _TASK_CELLS // labels)
    else:
        sizes, total = regions.end - regions.start, regions.bases
        rows = np.stack([np.cumsum(sizes) - sizes, np.cumsum(sizes)], 1)
    store_rows = chunk_rows(total, labels, chunk_size)
    unit = store_rows if stored or chunk_size else 1
    if chunk_size is None:
        least = max(_SHORTEST_TASK, worthwhile)
        task_rows = max(min(max(-(-regions.bases // 16), least), most) // unit, 1) * unit
    else:
        task_rows = -(-chunk_size // unit) * unit
    filled = np.flatnonzero(regions.end > regions.start)
    low, high = rows[filled].T
    turns = regions.turns(genome.contigs)
    tasks: list[Task] = []
    for left in range(0, total, task_rows):
        right = min(left + task_rows, total)
        inside = slice(np.searchsorted(high, left, "right"), np.searchsorted(low, right))
        if not len(region := filled[inside]):
            continue
        behind, ahead = np.maximum(left - low[inside], 0), np.maximum(high[inside] - right, 0)
        tasks.append(
            Task(
                len(tasks),
                genome.source,
                (left, right),
                region,
                regions.contig[region],
                regions.start[region] + behind,
                regions.end[region] - ahead,
                genome.contigs.offsets[regions.contig[region]] + regions.start[region] + behind,
                turns[region],
                int(behind[0]),
                int(ahead[-1]),
            )
        )
    return Plan(genome, regions, tasks, chunk_size, task_rows, store_rows)
