"""Waiting for workers' results, but never for ever, and only from workers that were checked."""

import asyncio
import concurrent.futures
import operator
import pkgutil
import queue
import socket
import time
import uuid
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task, TaskRef
from distributed import Client, KilledWorker

from genohmm.errors import GenohmmError
from genohmm.progress import log
from genohmm.text import time_text

from .checks import View, difference
from .profile import Profile
from .supervisor import Supervisor

K = TypeVar("K", bound=Hashable)

_LOOK_SECONDS = 0.5
_REMINDER_SECONDS = 20.0  # doubles each time
_ANSWER_SECONDS = 120.0
_LIKELY_WORKERS = 16
_VERSION = "genohmm:__version__"
_RESUME = "Run the same command again to carry on."


class WorkerPool:
    """A client and its workers. `view` is None if they are known to share the driver's."""

    def __init__(
        self,
        client: Client,
        profile: Profile,
        view: View | None,
        supervisor: Supervisor | None = None,
    ) -> None:
        self.client: Any = client
        self.topic = "genohmm"  # under which its tasks post notices
        self._profile, self._view, self._supervisor = profile, view, supervisor
        self._checked: set[str] = set()
        self._restart_clocks()

    def _restart_clocks(self) -> None:
        self._looked = time.monotonic()
        self._stalled, self._alone, self._reminder = 0.0, 0.0, _REMINDER_SECONDS

    def _ask(self, request: Callable[[], Any]) -> Any:
        """Run a call of the client on its own loop, where it can be given a time limit."""

        async def answer() -> Any:
            return await request()

        limit = min(_ANSWER_SECONDS, self._profile.progress_timeout)
        try:
            return self.client.sync(answer, callback_timeout=limit)
        except TimeoutError:
            raise GenohmmError(
                f"The cluster gave no answer in {time_text(limit)}. {_RESUME}"
            ) from None
        except (OSError, RuntimeError, AttributeError, concurrent.futures.CancelledError):
            raise self._lost() from None

    def _lost(self) -> GenohmmError:
        return GenohmmError(f"The connection to the scheduler was lost. {_RESUME}")

    def likely_workers(self) -> int:
        """A guess at the tasks that will run at once: workers outside this process may be late."""
        present = int(sum(self._ask(self.client.nthreads).values()))
        return max(present, 1 if self._view is None else _LIKELY_WORKERS)

    def threads_each(self) -> int:
        """The threads of the smallest worker process."""
        return int(min(self._ask(self.client.nthreads).values(), default=1))

    def spread(
        self, function: Callable[[Any, bytes], Any], shared: Sequence[Any], packed: Sequence[bytes]
    ) -> list[Any]:
        """As `client.map`, where `shared` holds futures, but each call goes to a free worker.

        Unless there are over two for each thread, dask would give them all to the one worker that
        has `shared`, and let others steal them only once a second.
        """
        name = f"{function.__name__}-{uuid.uuid4().hex}"
        tasks: dict[Any, Task] = {
            (name, n): Task((name, n), function, TaskRef(held.key), own, _data_producer=True)
            for n, (held, own) in enumerate(zip(shared, packed, strict=True))
        }
        graph = HighLevelGraph({name: tasks}, {name: set()})  # a plain dict would be hashed
        return list(self.client.get(graph, list(tasks), sync=False, fifo_timeout="100ms"))

    def wait_for_workers(self) -> None:
        """Wait for a first worker, and check all that have come."""
        if self._view is None:
            return
        if self._profile.type in ("scheduler", "client"):
            self._check_scheduler(self._view)
        # A task, not a wait, since an adaptive cluster starts workers only for tasks.
        for _ in self.results({0: self.client.submit(int, pure=False)}):
            self._look()

    def _check_scheduler(self, view: View) -> None:
        """It unpickles the tasks, so it needs genohmm as well."""

        async def version() -> Any:
            try:
                return await self.client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
            except ImportError:
                return None

        if (found := self._ask(version)) != view.release.split()[0]:
            cause = f"runs genohmm {found}, not {view.release}" if found else "has no genohmm"
            raise GenohmmError(f"The scheduler {cause}. Start it from the same installation.")

    def _on_workers(self, workers: set[str], function: Any, argument: Any) -> dict[str, Any]:
        """Each worker's answer or exception. Those that left meanwhile are left out."""

        async def one(worker: str) -> dict[str, Any]:
            call = self.client.run(function, argument, workers=[worker], on_error="return")
            try:
                return dict(await asyncio.wait_for(call, limit))
            except TimeoutError:
                return {}

        async def every() -> list[dict[str, Any]]:
            return await asyncio.gather(*map(one, workers))

        limit = min(_ANSWER_SECONDS, self._profile.progress_timeout) / 2
        answers = {worker: answer for part in self._ask(every) for worker, answer in part.items()}
        return {w: answer for w, answer in answers.items() if not isinstance(answer, OSError)}

    def _check(self, workers: set[str], view: View) -> None:
        # First by the standard library alone: a worker without genohmm can unpickle no more.
        versions = self._on_workers(workers, pkgutil.resolve_name, _VERSION)
        for worker, found in versions.items():
            if found != view.release.split()[0]:
                cause = f"runs genohmm {found}, not {view.release}"
                cause = f"cannot load genohmm ({found})" if isinstance(found, Exception) else cause
                raise GenohmmError(f"The worker {worker} {cause}. Install the same on every node.")
        for worker, problem in self._on_workers(set(versions), difference, view).items():
            if isinstance(problem, Exception):
                problem = f"runs other code than {view.release} ({problem!r}). Install the same."
            if problem:
                host = self._on_workers({worker}, operator.call, socket.gethostname).get(worker)
                raise GenohmmError(f"The worker {worker} on the host {host} {problem}")
            self._checked.add(worker)

    def _look(self) -> None:
        """Check newcomers, and raise if workers or results have stayed away too long."""
        if self._supervisor:
            self._supervisor.check()
        workers = set(self._ask(self.client.nthreads))
        self._checked &= workers
        # The workers that a supervisor starts check themselves, before they join.
        if self._view and not self._supervisor and (newcomers := workers - self._checked):
            self._check(newcomers, self._view)
        waited, self._looked = time.monotonic() - self._looked, time.monotonic()
        if workers:
            self._stalled, self._alone = self._stalled + waited, 0.0
        else:
            self._alone += waited
        if self._stalled > self._profile.progress_timeout:
            raise GenohmmError(
                f"No progress for {time_text(self._stalled)}, though there were workers. Check "
                "that the disks answer and that workers live longer than a task, or raise "
                "--timeout."
            )
        if self._alone > min(self._reminder, self._profile.worker_timeout):
            asked = self._supervisor.describe() if self._supervisor else "The scheduler has none."
            message = f"No workers for {time_text(self._alone)}. {asked}"
            if self._alone > self._profile.worker_timeout:
                raise GenohmmError(f"{message} Check the cluster, or raise --timeout.")
            log.info("%s", message)
            self._reminder *= 2

    def results(
        self, futures: Mapping[K, Any], meanwhile: Callable[[], None] | None = None
    ) -> Iterator[dict[K, Any]]:
        """The futures' values by their keys, in batches as they reach the driver.

        Keeps no future whose value has arrived, so dask never recomputes it for a lost worker.
        """
        arrived: queue.SimpleQueue[str] = queue.SimpleQueue()
        owners: dict[str, list[K]] = {}  # several keys may share a future
        for key in futures:
            owners.setdefault(futures[key].key, []).append(key)

        async def fetch(future: Any) -> Any:
            await future.exception()  # unlike `gather`, this wait can be cancelled without noise
            return await self.client.gather(future, asynchronous=True)

        def start(name: str, future: Any) -> concurrent.futures.Future[Any]:
            fetching = asyncio.run_coroutine_threadsafe(fetch(future), loop)
            fetching.add_done_callback(lambda _: arrived.put(name))
            return fetching

        loop = self.client.loop.asyncio_loop
        waiting = {name: start(name, futures[keys[0]]) for name, keys in owners.items()}
        del futures
        self._restart_clocks()
        try:
            while waiting:
                names = _drain(arrived, self._looked + _LOOK_SECONDS - time.monotonic())
                if time.monotonic() >= self._looked + _LOOK_SECONDS:
                    self._look()
                    if meanwhile:
                        meanwhile()
                if names:
                    self._stalled = 0.0
                    values = {name: self._value(waiting.pop(name)) for name in names}
                    yield {key: value for name, value in values.items() for key in owners[name]}
        finally:
            for fetching in waiting.values():
                fetching.cancel()

    def abandon(self, future: Any) -> None:
        """Cancel it and all that depend on it, without waiting on a scheduler that may be gone."""

        async def cancel() -> None:
            with suppress(Exception):
                await self.client.cancel(future, asynchronous=True)

        if self.client.status == "running":
            asyncio.run_coroutine_threadsafe(cancel(), self.client.loop.asyncio_loop)

    def _value(self, fetching: concurrent.futures.Future[Any]) -> Any:
        try:
            return fetching.result()
        except KilledWorker as error:
            raise GenohmmError(
                f"The same work was on {error.allowed_failures + 1} workers as they died, most "
                "likely for lack of memory. --dry-run shows how much a worker needs, which a large "
                f"--chunk-size raises. {_RESUME}"
            ) from None
        except concurrent.futures.CancelledError:
            raise self._lost() from None
        except Exception:
            self._look()  # a newcomer that should not be here explains more than its error does
            raise


def _drain(arrived: "queue.SimpleQueue[str]", seconds: float) -> list[str]:
    try:
        first = arrived.get(timeout=max(seconds, 0))
    except queue.Empty:
        return []
    return [first, *(arrived.get() for _ in range(arrived.qsize()))]
