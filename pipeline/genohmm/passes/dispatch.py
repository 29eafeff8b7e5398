"""Sending the tasks of one pass to the workers."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from operator import add
from typing import Any

from genohmm.cluster.arrivals import by_number
from genohmm.cluster.calls import call_each, on_all_threads, share
from genohmm.cluster.pool import WorkerPool
from genohmm.progress import Step

from .plan import Plan
from .tasks import PassSpec

_WORTH_BUNDLING = 32  # tasks
_FEWEST_BUNDLES = 16  # in a round, if the threads of a process share one


def _bundles(tasks: int, most: int, workers: int) -> Iterator[slice]:
    """A fast task takes little longer than dask takes to schedule it, so tasks go in bundles.

    A round has one for each worker, and takes half of what is left, so that the workers finish
    together. Their results stay apart, so this may depend on the workers and change no bit.
    """
    first = 0
    while first < tasks:
        each = -(-(tasks - first) // workers)
        size = each if each <= most // 2 else min(-(-each // 2), most)
        for start in range(first, tasks, size)[:workers]:
            yield slice(start, first := start + size)


def _run_bundle(spec: PassSpec, bundle: tuple[Any, ...]) -> dict[int, Any]:
    function, asked, forward_only, is_shared = bundle

    def run(one: tuple[int, bytes, Any]) -> tuple[int, Any]:
        index, task, own = one
        return index, function(spec, pickle.loads(task), own, forward_only)

    return dict(on_all_threads(run, asked) if is_shared else map(run, asked))


def sum_on_workers(
    pool: WorkerPool, function: Callable[..., Any], shared: Any, parts: Sequence[Any], step: Step
) -> Any:
    """Added in the order of the parts, so that the workers' pace changes no bit."""

    def shown(arrived: dict[int, Any]) -> dict[int, Any]:
        step.advance(sum(parts[n].bases for n in arrived))
        return arrived

    held = share(pool, shared)
    try:
        futures = call_each(pool, function, [(held, part) for part in parts])
        batches = pool.results(dict(enumerate(futures)))
        del futures
        values = by_number(map(shown, batches))
        return reduce(add, values, next(values, None))
    except BaseException:
        pool.abandon(held)
        raise


class Dispatch:
    def __init__(self, get_pool: Callable[[], WorkerPool], plan: Plan, spec: PassSpec) -> None:
        self._get_pool, self.plan, self.spec = get_pool, plan, spec

    @cached_property
    def pool(self) -> WorkerPool:
        """A pass that is replayed from its journal never asks for it."""
        return self._get_pool()

    @cached_property
    def _shared(self) -> Any:
        return share(self.pool, self.spec)

    def abandon(self) -> None:
        """Cancel the tasks that are left, which all depend on the shared one."""
        if "_shared" in vars(self):
            self.pool.abandon(self._shared)

    def submit(
        self,
        function: Callable[..., Any],
        given: dict[int, Any],
        forward_only: bool,
        most: int = 1,
    ) -> dict[int, Any]:
        """By the task's index, a future of `{index: function(spec, task, given[index], …)}`.

        Up to `most` tasks for each thread that runs them share one future.
        """
        if not given:
            return {}
        asked = [(n, self.plan.packed_tasks[n], edges) for n, edges in given.items()]
        most = most if len(asked) >= _WORTH_BUNDLING else 1
        workers, threads = self.pool.likely_workers() if most > 1 else 1, 1
        if workers >= 2 * _FEWEST_BUNDLES:  # then the scheduler may be what limits a pass
            threads = min(self.pool.threads_each(), workers // _FEWEST_BUNDLES)
        parts = list(_bundles(len(asked), most * threads, workers // threads))
        calls = [(self._shared, (function, asked[one], forward_only, threads > 1)) for one in parts]
        futures = call_each(self.pool, _run_bundle, calls)
        return {
            n: future for part, future in zip(parts, futures, strict=True) for n, *_ in asked[part]
        }
