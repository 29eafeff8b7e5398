"""Telling whoever waits that a kernel is being compiled. This needs no numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[str], object]] = []


@contextmanager
def on_compile(callback: Callable[[str], object]) -> Iterator[None]:
    """Call `callback` with a kernel's name whenever this process starts to compile one.

    It is called in the thread that compiles, and not for code that is loaded from the cache.
    """
    _listeners.append(callback)
    try:
        yield
    finally:
        _listeners.remove(callback)


def announce(name: str) -> None:
    for callback in _listeners.copy():
        callback(name)
