"""A pool without workers, for jobs that are over before a cluster would have started."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .pool import K, WorkerPool


@dataclass(frozen=True, eq=False)
class _Finished:
    value: Any
    status = "finished"


def _resolved(argument: Any) -> Any:
    """As dask does, put the values of futures in their place, in lists too."""
    if isinstance(argument, list):
        return [_resolved(item) for item in argument]
    return argument.value if isinstance(argument, _Finished) else argument


class _Client:
    def submit(self, function: Callable[..., Any], *arguments: Any, pure: bool) -> _Finished:
        return _Finished(function(*map(_resolved, arguments)))

    def map(self, function: Callable[..., Any], *lists: Iterable[Any], pure: bool) -> list[Any]:
        return [self.submit(function, *row, pure=pure) for row in zip(*lists, strict=True)]


class InlinePool(WorkerPool):
    """Runs each task as it is submitted, in the caller's thread."""

    def __init__(self) -> None:
        self.client, self.topic = _Client(), ""

    def likely_workers(self) -> int:
        return 1

    def spread(
        self, function: Callable[[Any, bytes], Any], shared: Sequence[Any], packed: Sequence[bytes]
    ) -> list[Any]:
        return list(self.client.map(function, shared, packed, pure=False))

    def results(
        self, futures: Mapping[K, Any], meanwhile: Callable[[], None] | None = None
    ) -> Iterator[dict[K, Any]]:
        if futures:
            yield {key: future.value for key, future in futures.items()}

    def abandon(self, future: Any) -> None:
        pass
