"""Calling a function on the workers. Arguments travel as bytes, which dask need not look into."""

import pickle
from collections.abc import Callable, Sequence
from typing import Any

from distributed import get_worker
from distributed.threadpoolexecutor import ThreadPoolExecutor

from genohmm.errors import GenohmmError

from .checks import release
from .notices import telling
from .pool import WorkerPool


class _Shared:
    """It passes between workers as it was sent, without what a worker has since cached on it."""

    def __init__(self, packed: bytes) -> None:
        self._packed, self.value = packed, pickle.loads(packed)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Shared, (self._packed,)


def share(pool: WorkerPool, value: Any) -> Any:
    """A future of a first argument that many calls have, so that it travels once."""
    # Submitted, not scattered: the scheduler can make it again if its worker is lost. And never
    # pure, since the same arguments may name a file that has changed.
    return pool.client.submit(_Shared, pickle.dumps(value), pure=False)


def _call(shared: _Shared, packed: bytes) -> Any:
    expected, topic, function, part = pickle.loads(packed)
    if release() != expected:  # a worker that has just joined may get a task before its check
        raise GenohmmError(f"A worker runs genohmm {release()}, not {expected}. Install the same.")
    with telling(topic):
        return function(shared.value, part)


def call_each(
    pool: WorkerPool, function: Callable[[Any, Any], Any], calls: Sequence[tuple[Any, Any]]
) -> list[Any]:
    """For each (`share(pool, value)`, part), a future of `function(value, part)`."""
    packed = [pickle.dumps((release(), pool.topic, function, part)) for _, part in calls]
    return pool.spread(_call, [shared for shared, _ in calls], packed)


def on_all_threads(function: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
    """In a call. All such calls on a worker take turns on as many threads as it has."""
    worker = get_worker()
    threads = worker.executors.setdefault(
        "genohmm", ThreadPoolExecutor(worker.state.nthreads, thread_name_prefix="genohmm")
    )
    return list(threads.map(function, parts))
