"""Asking for a URL of any scheme."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from genohmm.errors import GenohmmError

from . import s3, web
from .answer import Answer, Unreachable, persist
from .urls import is_s3, public_name

PAUSES = (0.2, 1.0, 4.0)
"""Seconds between attempts at a small file."""


class Unavailable(GenohmmError):
    """The server does not give a file, which says nothing of the file."""


@contextmanager
def asking(url: str, headers: dict[str, str]) -> Iterator[Answer]:
    """One attempt. Raises `Unreachable` if another may do better."""
    with closing((s3.get if is_s3(url) else web.get)(url, headers)) as answer:
        if answer.may_pass:
            raise Unreachable(str(answer))
        yield answer


def fetch(url: str) -> bytes | None:
    """A small file as it is now, or None if there is none."""

    def attempt() -> bytes | None:
        # A cache on the way could hand out parts of two results.
        with asking(url, {"Cache-Control": "no-cache"}) as answer:
            if answer.status in (404, 410):
                return None
            if answer.status not in (200, 203):
                raise Unavailable(f"Cannot read {public_name(url)}: {answer}. {answer.remedy}")
            return answer.content()

    try:
        return persist(attempt, PAUSES)
    except Unreachable as error:
        raise Unavailable(
            f"Cannot read {public_name(url)}: {error}. Check the URL and server."
        ) from None
