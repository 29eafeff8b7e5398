"""Sending the tasks of one pass to the workers."""

import pickle
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from genohmm.cluster.checks import release
from genohmm.cluster.notices import telling
from genohmm.cluster.pool import WorkerPool
from genohmm.errors import GenohmmError

from .plan import Plan
from .tasks import PassSpec

_WORTH_BUNDLING = 32  # tasks


def _bundles(tasks: int, most: int, workers: int) -> Iterator[slice]:
    """A fast task takes little longer than dask takes to schedule it, so tasks go in bundles.

    A round has one for each worker, and takes half of what is left, so that the workers finish
    together. Their results stay apart, so this may depend on the workers and change no bit.
    """
    first = 0
    while first < tasks:
        share = -(-(tasks - first) // workers)
        size = share if share <= most // 2 else min(-(-share // 2), most)
        for start in range(first, tasks, size)[:workers]:
            yield slice(start, first := start + size)


def _call(spec: PassSpec, packed: bytes) -> dict[int, Any]:
    expected, topic, function, asked, forward_only = pickle.loads(packed)
    if release() != expected:  # a worker that has just joined may get a task before its check
        raise GenohmmError(f"A worker runs genohmm {release()}, not {expected}. Install the same.")
    with telling(topic):
        return {n: function(spec, pickle.loads(task), own, forward_only) for n, task, own in asked}


class Dispatch:
    """Arguments travel as bytes, which dask and the scheduler need not look into."""

    def __init__(self, get_pool: Callable[[], WorkerPool], plan: Plan, spec: PassSpec) -> None:
        self._get_pool, self.plan, self.spec = get_pool, plan, spec

    @cached_property
    def pool(self) -> WorkerPool:
        """A pass that is replayed from its journal never asks for it."""
        return self._get_pool()

    @cached_property
    def _shared(self) -> Any:
        # Submitted, not scattered: the scheduler can make it again if its worker is lost. And never
        # pure, since the same arguments may name a file that has changed.
        return self.pool.client.submit(pickle.loads, pickle.dumps(self.spec), pure=False)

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

        Up to `most` tasks share one future.
        """
        if not given:
            return {}
        asked = [(n, self.plan.packed_tasks[n], edges) for n, edges in given.items()]
        most = most if len(asked) >= _WORTH_BUNDLING else 1
        parts = list(_bundles(len(asked), most, self.pool.likely_workers() if most > 1 else 1))
        head = release(), self.pool.topic, function
        packed = [pickle.dumps((*head, asked[part], forward_only)) for part in parts]
        futures = self.pool.spread(_call, [self._shared] * len(packed), packed)
        return {
            n: future for part, future in zip(parts, futures, strict=True) for n, *_ in asked[part]
        }
