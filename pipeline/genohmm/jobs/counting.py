"""The rounds of a pass that writes nothing: tallies are summed in a tree of fixed shape.

Workers sum groups of neighbouring tasks. Each group's sum goes to the driver at once, where no
lost worker can take it along, and the driver adds the groups in order.
"""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

from genohmm.progress import Step
from genohmm.store.chunks import Checksums
from genohmm_kernels.machine import Tally
from genohmm_kernels.stretch import Edges, Outcome, sweep_stretch

from .dispatch import Dispatch
from .plan import Task
from .work import Pass, in_contigs, load_task

# A worker must outlive a group, so slow tasks go in small ones.
_GROUP_STEPS = 1 << 34
_LEAST_GROUP, _MOST_GROUP = 4, 16


@dataclass(frozen=True, eq=False)
class Report:
    """The outcomes of some tasks, by index, with their tallies summed into one."""

    outcomes: dict[int, Outcome]
    tally: Tally | None


def merge_reports(*reports: Report) -> Report:
    """Tallies are added in the order given, so a tree of fixed shape gives fixed bits."""
    tallies = [report.tally for report in reports if report.tally is not None]
    outcomes = {index: one for report in reports for index, one in report.outcomes.items()}
    return Report(outcomes, reduce(add, tallies) if tallies else None)


def run_task(job: Pass, task: Task, given: Edges, forward_only: bool) -> Report:
    stretch = load_task(job, task)[1]
    outcome = sweep_stretch(
        job.engine, stretch, job.goal, None, given, job.chunk_size, forward_only
    )
    return Report({task.index: in_contigs(outcome, stretch, task)}, outcome.tally)


class CountingRounds:
    def __init__(self, dispatch: Dispatch, step: Step) -> None:
        self._dispatch, self._step = dispatch, step
        self._tasks = dispatch.plan.tasks
        self._size = min(max(_GROUP_STEPS // dispatch.work.task_steps, _LEAST_GROUP), _MOST_GROUP)
        self._given = {task.index: Edges() for task in self._tasks}  # of its latest full run
        self._held: dict[int, Any] = {}  # that run's bundle, while some worker has it
        self._sums: dict[int, Report] = {}  # by a group's first task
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
        given, crew = {n: self._given[n] for n in missing}, self._dispatch.crew
        self._held |= self._dispatch.submit(run_task, given, False, self._size)
        reports = [[self._held[n] for n in self._members(group)] for group in groups]
        sums = crew.client.map(_merge, groups, reports, pure=False)
        merged = dict(zip(groups, sums, strict=True))
        arrivals = crew.results(merged, self._forget_the_lost)
        del reports, sums, merged
        for batch in arrivals:
            self._sums |= batch
            if shown:
                self._step.advance(
                    sum(self._tasks[n].bases for g in batch for n in self._members(g))
                )

    def first(self) -> dict[int, Outcome]:
        self._sum(list(range(0, len(self._tasks), self._size)), shown=True)
        return {n: one for report in self._sums.values() for n, one in report.outcomes.items()}

    def again(self, given: dict[int, Edges], forward_only: bool) -> dict[int, Outcome]:
        crew, futures = self._dispatch.crew, self._dispatch.submit(run_task, given, forward_only)
        small = crew.client.map(_outcomes, list(futures.values()), pure=False)
        arrivals = crew.results(dict(zip(given, small, strict=True)), self._forget_the_lost)
        if not forward_only:
            self._given |= given
            self._held |= futures
            self._stale |= {n - n % self._size for n in given}
        del futures, small
        outcomes: dict[int, Outcome] = {}
        for batch in arrivals:
            outcomes |= {n: found[n] for n, found in batch.items()}
            self._step.advance(sum(self._tasks[n].bases for n in batch))
        return outcomes

    def products(self) -> tuple[Tally | None, Checksums]:
        if self._stale:
            self._sums = {g: report for g, report in self._sums.items() if g not in self._stale}
            self._sum(sorted(self._stale), shown=False)
        return merge_reports(*(self._sums[group] for group in sorted(self._sums))).tally, {}


def _merge(first: int, bundles: list[dict[int, Report]]) -> Report:
    """`bundles` has the one that holds each task's report, from task `first` on."""
    return merge_reports(*(bundle[n] for n, bundle in enumerate(bundles, first)))


def _outcomes(bundle: dict[int, Report]) -> dict[int, Outcome]:
    return {n: report.outcomes[n] for n, report in bundle.items()}
