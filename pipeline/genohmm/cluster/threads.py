"""Threads of this process as workers, for tasks that need nothing of dask.

Loading, starting and closing a scheduler takes a second, as long as a search of a proteome.
"""

import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from genohmm.errors import GenohmmError
from genohmm.text import time_text

K = TypeVar("K")
R = TypeVar("R")

_AHEAD = 4  # tasks for each thread that are taken from the caller at once
_LAST_SECONDS = 2.0  # for running tasks to end, once their results are no longer wanted


def map_on_threads(
    calls: Iterable[tuple[K, Callable[[], R]]], threads: int, patience: float
) -> Iterator[dict[K, R]]:
    """Each call's value by its key, as they arrive. Raises after `patience` seconds without one.

    Unlike those of `concurrent.futures`, a thread that hangs on a disk cannot keep the program from
    ending.
    """
    waiting: queue.SimpleQueue[tuple[K, Callable[[], R]] | None] = queue.SimpleQueue()
    arrived: queue.SimpleQueue[tuple[K, Any, BaseException | None]] = queue.SimpleQueue()
    ending = threading.Event()

    def work() -> None:
        while (task := waiting.get()) and not ending.is_set():
            try:
                arrived.put((task[0], task[1](), None))
            except BaseException as error:
                ending.set()
                arrived.put((task[0], None, error))

    calls, started, due = iter(calls), list[threading.Thread](), 0
    try:
        while True:
            for call in islice(calls, _AHEAD * threads - due):
                waiting.put(call)
                due += 1
                if len(started) < min(due, threads):
                    thread = threading.Thread(target=work, name="genohmm-worker", daemon=True)
                    thread.start()
                    started.append(thread)
            if not due:
                return
            try:
                key, value, error = arrived.get(timeout=patience)
            except queue.Empty:
                raise GenohmmError(
                    f"No progress for {time_text(patience)}. Check that the disks answer, or raise "
                    "--timeout."
                ) from None
            if error:
                raise error
            due -= 1
            yield {key: value}
    finally:
        ending.set()
        for _ in started:
            waiting.put(None)
        deadline = time.monotonic() + _LAST_SECONDS
        for thread in started:
            thread.join(max(deadline - time.monotonic(), 0))
