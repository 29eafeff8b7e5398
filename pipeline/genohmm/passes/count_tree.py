"""The tree of counts: the `Rounds` of a pass that writes nothing.

Counts are added in a tree of fixed shape, so that their bits do not depend on the workers.
Workers sum groups of neighbouring tasks. Each group's sum goes to the driver at once, where no
lost worker can take it along, and the driver adds the groups in order.
"""

import pickle
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

from genohmm.progress import Step
from genohmm.store.chunks import Checksums
from genohmm_kernels.arrays import Floats
from genohmm_kernels.hmm import HmmCounts
from genohmm_kernels.task import Edges, TaskResult

from .circles import sweep
from .dispatch import Dispatch
from .plan import Task
from .tasks import PassSpec, in_contigs, load_task
from .transfer import find_matrices

# A worker must outlive a group, so slow tasks go in small ones.
_GROUP_STEPS = 1 << 34
_LEAST_GROUP, _MOST_GROUP = 4, 16
_MOST_TOGETHER = 4  # groups that one worker sums at once


@dataclass(frozen=True, eq=False)
class PartialSum:
    """The outcomes of some tasks, by index, with their counts summed into one."""

    outcomes: dict[int, TaskResult]
    counts: HmmCounts | None


def add_counts(*partial_sums: PartialSum) -> PartialSum:
    """Counts are added in the order given, so a tree of fixed shape gives fixed bits."""
    parts = [part.counts for part in partial_sums if part.counts is not None]
    outcomes = {index: one for part in partial_sums for index, one in part.outcomes.items()}
    return PartialSum(outcomes, reduce(add, parts) if parts else None)


def run_task(spec: PassSpec, task: Task, given: Edges, forward_only: bool) -> PartialSum:
    task_input = load_task(spec, task)[1]
    outcome = sweep(spec, task, task_input, spec.goal, None, given, forward_only)
    return PartialSum({task.index: in_contigs(outcome, task_input, task)}, outcome.counts)


class CountTree:
    def __init__(self, dispatch: Dispatch, step: Step) -> None:
        self._dispatch, self._step = dispatch, step
        self._tasks = dispatch.plan.tasks
        self._size = min(max(_GROUP_STEPS // dispatch.spec.task_steps, _LEAST_GROUP), _MOST_GROUP)
        self._given = dict.fromkeys(range(len(self._tasks)), Edges())  # of its latest full run
        self._held: dict[int, Any] = {}  # that run's bundle, while some worker has it
        self._sums: dict[int, PartialSum] = {}  # by a group's first task
        self._stale: set[int] = set()

    def _members(self, group: int) -> range:
        return range(group, min(group + self._size, len(self._tasks)))

    def _forget_the_lost(self) -> None:
        """Or dask would recompute them, in case a seam fails, and a pass might never end."""
        for n, future in list(self._held.items()):
            if future.status == "lost":
                del self._held[n]

    def _sum(self, groups: list[int], shown: bool) -> None:
        missing = [n for group in groups for n in self._members(group) if n not in self._held]
        given, pool = {n: self._given[n] for n in missing}, self._dispatch.pool
        self._held |= self._dispatch.submit(run_task, given, False, self._size)
        # On many workers, neighbouring groups end together, and so may travel together.
        workers = pool.likely_workers() if len(groups) > 1 else 1
        together = min(max(workers // _MOST_GROUP, 1), _MOST_TOGETHER)
        ranges = [self._members(group) for group in groups]
        lots = [ranges[n : n + together] for n in range(0, len(ranges), together)]
        bundles = [[self._held[n] for one in lot for n in one] for lot in lots]
        sums = pool.client.map(_merge, lots, bundles, pure=False)
        arrivals = pool.results(dict(enumerate(sums)), self._forget_the_lost)
        del bundles, sums
        for arrived in arrivals:
            batch = {g: one for lot in arrived.values() for g, one in pickle.loads(lot).items()}
            self._sums |= batch
            if shown:
                self._step.advance(
                    sum(self._tasks[n].bases for g in batch for n in self._members(g))
                )

    def first(self) -> dict[int, TaskResult]:
        self._sum(list(range(0, len(self._tasks), self._size)), shown=True)
        return {n: one for part in self._sums.values() for n, one in part.outcomes.items()}

    def again(self, given: dict[int, Edges], forward_only: bool) -> dict[int, TaskResult]:
        pool, futures = self._dispatch.pool, self._dispatch.submit(run_task, given, forward_only)
        small = pool.client.map(_outcomes, list(futures.values()), pure=False)
        arrivals = pool.results(dict(zip(given, small, strict=True)), self._forget_the_lost)
        if not forward_only:
            self._given |= given
            self._held |= futures
            self._stale |= {n - n % self._size for n in given}
        del futures, small
        outcomes: dict[int, TaskResult] = {}
        for batch in arrivals:
            outcomes |= {n: found[n] for n, found in batch.items()}
            self._step.advance(sum(self._tasks[n].bases for n in batch))
        return outcomes

    def matrices(self, tasks: list[int]) -> dict[int, Floats]:
        found: dict[int, Floats] = {}
        goal = self._dispatch.spec.goal
        for batch in find_matrices(self._dispatch, goal, tasks, self._forget_the_lost):
            found |= batch
            self._step.advance(sum(self._tasks[n].bases for n in batch))
        return found

    def products(self) -> tuple[HmmCounts | None, Checksums]:
        if self._stale:
            self._sums = {g: part for g, part in self._sums.items() if g not in self._stale}
            self._sum(sorted(self._stale), shown=False)
        return add_counts(*(self._sums[group] for group in sorted(self._sums))).counts, {}


def _merge(groups: list[range], bundles: list[dict[int, PartialSum]]) -> bytes:
    """Each group's sum by its first task, as bytes, which the scheduler need not look into.

    `bundles` has, for each task of the groups, the one that holds its latest run.
    """
    latest = iter(bundles)
    return pickle.dumps({one[0]: add_counts(*(next(latest)[n] for n in one)) for one in groups})


def _outcomes(bundle: dict[int, PartialSum]) -> dict[int, TaskResult]:
    return {n: part.outcomes[n] for n, part in bundle.items()}
