"""What a server gives, over HTTP or S3 alike, and which of its failures may pass."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import urllib3

T = TypeVar("T")

TIMEOUT = 60.0
"""Seconds of silence after which an attempt is given up."""

_PASSING = (202, 204, 408, 425, 429)  # besides 5xx. The first two mean that the file is not ready.


class Unreachable(Exception):
    """The attempt failed in a way that may pass."""


@dataclass(frozen=True)
class Answer:
    status: int
    reason: str
    headers: Mapping[str, str]  # by names in any case
    source: str  # the public name of the URL that gave it, after any redirects
    body: Any = None  # urllib3's response, not yet read
    remedy: str = "Check the address."

    def __str__(self) -> str:
        return f"the server answered {self.status} {self.reason}".strip()

    @property
    def may_pass(self) -> bool:
        return self.status >= 500 or self.status in _PASSING

    def blocks(self, size: int) -> Iterator[bytes]:
        """The bytes as they were sent, each as soon as it has come."""
        with _receiving():
            while block := self.body.read1(size, decode_content=False):
                yield block

    def content(self) -> bytes:
        with _receiving():
            return bytes(self.body.read(decode_content=True))

    def close(self) -> None:
        """A connection whose answer was read to its end has gone back to its pool by now."""
        if self.body is not None:
            self.body.close()
            self.body.release_conn()


@contextmanager
def _receiving() -> Iterator[None]:
    try:
        yield
    except urllib3.exceptions.TimeoutError:
        raise Unreachable("timed out") from None
    except urllib3.exceptions.HTTPError:
        raise Unreachable("the connection broke before the end of the file") from None


def persist(attempt: Callable[[], T], pauses: Sequence[float]) -> T:
    """Try again after each of `pauses`, in seconds."""
    for pause in pauses:
        try:
            return attempt()
        except Unreachable:
            time.sleep(pause)
    return attempt()
