"""Letting a job clean up when it is told to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_ENDING = (signal.SIGTERM, signal.SIGHUP)


@contextmanager
def _handling(numbers: list[signal.Signals], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Only the main thread may set handlers, and only it is interrupted."""
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


@contextmanager
def unwinding_on_signals(error: Callable[[int], BaseException]) -> Iterator[None]:
    """SIGTERM and SIGHUP raise `error(number)`, where they would have killed without clean-up."""

    def unwind(number: int, frame: Any) -> None:
        raise error(number)

    with _handling([n for n in _ENDING if signal.getsignal(n) is signal.SIG_DFL], unwind):
        yield


@contextmanager
def undisturbed() -> Iterator[None]:
    """Hold back Ctrl-C, SIGTERM and SIGHUP until the block has ended."""
    held: list[int] = []
    handled = [n for n in (signal.SIGINT, *_ENDING) if callable(signal.getsignal(n))]
    try:
        with _handling(handled, lambda number, frame: held.append(number)):
            yield
    finally:
        if held:
            signal.raise_signal(held[0])
