"""Sending the tasks of one pass to the workers."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

from genohmm.cluster.checks import release
from genohmm.cluster.notices import telling
from genohmm.cluster.pool import WorkerPool
from genohmm.errors import GenohmmError
from genohmm.progress import Step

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


def _require_release(expected: str) -> None:
    if release() != expected:  # a worker that has just joined may get a task before its check
        raise GenohmmError(f"A worker runs genohmm {release()}, not {expected}. Install the same.")


class _Shared:
    """It passes between workers as it was sent, without what a worker has since cached on it."""

    def __init__(self, packed: bytes) -> None:
        self._packed, self.value = packed, pickle.loads(packed)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Shared, (self._packed,)


def _call(shared: _Shared, packed: bytes) -> dict[int, Any]:
    expected, topic, function, asked, forward_only = pickle.loads(packed)
    _require_release(expected)
    spec = shared.value
    with telling(topic):
        return {n: function(spec, pickle.loads(task), own, forward_only) for n, task, own in asked}


def _call_on_part(shared: _Shared, packed: bytes) -> Any:
    expected, topic, function, part = pickle.loads(packed)
    _require_release(expected)
    with telling(topic):
        return function(shared.value, part)


def _share(pool: WorkerPool, value: Any) -> Any:
    # Submitted, not scattered: the scheduler can make it again if its worker is lost. And never
    # pure, since the same arguments may name a file that has changed.
    return pool.client.submit(_Shared, pickle.dumps(value), pure=False)


def sum_on_workers(
    pool: WorkerPool, function: Callable[..., Any], shared: Any, parts: Sequence[Any], step: Step
) -> Any:
    """Added in the order of the parts, so that the workers' pace changes no bit."""
    held = _share(pool, shared)
    packed = [pickle.dumps((release(), pool.topic, function, part)) for part in parts]
    total, added, waiting = None, 0, dict[int, Any]()
    try:
        futures = pool.spread(_call_on_part, [held] * len(packed), packed)
        batches = pool.results(dict(enumerate(futures)))
        del futures
        for arrived in batches:
            step.advance(sum(parts[n].bases for n in arrived))
            waiting |= arrived
            while added in waiting:
                total = total + waiting.pop(added) if added else waiting.pop(0)
                added += 1
    except BaseException:
        pool.abandon(held)
        raise
    return total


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
        return _share(self.pool, self.spec)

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
