"""Results come as the workers finish them, and are used in the order of their tasks."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

R = TypeVar("R")


def by_number(arrivals: Iterable[dict[int, R]]) -> Iterator[R]:
    """The values of the keys 0, 1, 2 and so on, each as soon as all before it have come."""
    waiting: dict[int, R] = {}
    due = 0
    for arrived in arrivals:
        waiting |= arrived
        while due in waiting:
            yield waiting.pop(due)
            due += 1
