"""Mapping a function over tasks: on dask, or on threads where those are all the workers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial, reduce
from itertools import chain, islice
from operator import add
from typing import TYPE_CHECKING, Any, TypeVar

from genohmm.cluster.arrivals import by_number
from genohmm.cluster.checks import View
from genohmm.cluster.config import choose_profile
from genohmm.cluster.sizing import Workload, local_layout
from genohmm.cluster.threads import map_on_threads
from genohmm.cluster.ulimits import shortage
from genohmm.errors import GenohmmError
from genohmm.settings import Compute

if TYPE_CHECKING:
    from genohmm.cluster.pool import WorkerPool

K = TypeVar("K")
S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

_WAVE = 32  # tasks for each worker that are sent at once, which bounds the scheduler's memory
_BRANCHES = 8


def _sum(parts: list[Any]) -> Any:
    return reduce(add, parts)


def _tree(parts: list[Any], merge: Callable[[list[Any]], Any]) -> Any:
    while len(parts) > 1:
        parts = [merge(parts[n : n + _BRANCHES]) for n in range(0, len(parts), _BRANCHES)]
    return parts[0]


class Workers:
    """The cluster starts when it is first needed. `files` are those that its workers must see."""

    def __init__(
        self, compute: Compute, workload: Workload, files: list[str], stack: ExitStack
    ) -> None:
        self._compute, self._workload, self._files, self._stack = compute, workload, files, stack
        profile = choose_profile(compute)
        is_local = profile.type == "local" and not profile.dashboard
        self._threads = threads = local_layout(profile, workload).own_threads if is_local else 0
        self._patience = profile.progress_timeout
        if threads > 1 and (problem := shortage(threads, threads, workload.task_bytes)):
            raise GenohmmError(problem)
        self._pool: WorkerPool | None = None

    def pool(self) -> "WorkerPool":
        from genohmm.cluster.connect import open_pool

        if self._pool is None:
            opened = open_pool(self._compute, self._workload, View.of(self._files, None))
            self._pool = self._stack.enter_context(opened)
        return self._pool

    def submit(self, function: Callable[[S, T], R], tasks: Iterable[tuple[S, T]]) -> list[Any]:
        """Futures. A first argument that tasks share travels once."""
        from genohmm.cluster.calls import call_each, share

        pool, tasks = self.pool(), list(tasks)
        distinct = {id(common): common for common, _ in tasks}
        shared = {key: share(pool, common) for key, common in distinct.items()}
        return call_each(pool, function, [(shared[id(common)], task) for common, task in tasks])

    def map(
        self, function: Callable[[S, T], R], tasks: Iterable[tuple[K, S, T]]
    ) -> Iterator[dict[K, R]]:
        """For each (key, shared, task), `function(shared, task)` by its key, as they arrive."""
        waiting = iter(tasks)
        if self._threads:
            calls = ((key, partial(function, shared, task)) for key, shared, task in waiting)
            yield from map_on_threads(calls, self._threads, self._patience)
        while wave := list(islice(waiting, 1)):
            wave += islice(waiting, _WAVE * self.pool().likely_workers() - 1)
            futures = self.submit(function, (task[1:] for task in wave))
            arrivals = self.pool().results({task[0]: futures[n] for n, task in enumerate(wave)})
            del futures
            yield from arrivals

    def in_order(self, function: Callable[[S, T], R], tasks: Iterable[tuple[S, T]]) -> Iterator[R]:
        """For each (shared, task), `function(shared, task)`."""
        return by_number(self.map(function, ((n, *task) for n, task in enumerate(tasks))))

    def sums(self, function: Callable[[S, T], R], groups: Sequence[list[tuple[S, T]]]) -> list[R]:
        """For each group, the sum of `function(shared, task)`, added in a tree of fixed shape."""
        if self._threads:
            parts = self.in_order(function, chain(*groups))
            return [_tree(list(islice(parts, len(group))), _sum) for group in groups]
        futures = iter(self.submit(function, chain(*groups)))
        merge = partial(self.pool().client.submit, _sum, pure=False)
        roots = [_tree(list(islice(futures, len(group))), merge) for group in groups]
        arrivals = self.pool().results(dict(enumerate(roots)))
        del futures, roots
        found = {n: total for arrived in arrivals for n, total in arrived.items()}
        return [found[n] for n in range(len(groups))]


@contextmanager
def open_workers(compute: Compute, workload: Workload, files: list[str]) -> Iterator[Workers]:
    with ExitStack() as stack:
        yield Workers(compute, workload, files, stack)
