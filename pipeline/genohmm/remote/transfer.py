"""Downloading a large file: only if it has changed, and from where the last attempt broke off."""

import hashlib
import re
import time
from dataclasses import dataclass
from pathlib import Path

from genohmm.errors import InputError
from genohmm.progress import log

from .answer import Answer, Unreachable
from .client import asking
from .urls import public_name

PAUSES = (1.0, 4.0, 15.0, 30.0)
"""Seconds between attempts."""

_BLOCK = 1 << 20


@dataclass(frozen=True)
class Version:
    """What tells one file from another. A tag or date means nothing at another `source`."""

    source: str  # a digest, since it is kept and the path that a redirect leads to may be secret
    tag: str | None
    date: str | None

    @classmethod
    def of(cls, answer: Answer) -> "Version":
        tag = answer.headers.get("ETag")
        source = hashlib.sha256(answer.source.encode(errors="replace")).hexdigest()[:32]
        return cls(source, tag, None if tag else answer.headers.get("Last-Modified"))


def _number(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() else None


class Transfer:
    """`known` is the version of an earlier copy, and `size` that copy's bytes."""

    def __init__(self, url: str, target: Path, known: Version | None, size: int) -> None:
        self._url, self._name, self._target = url, public_name(url), target
        self._known = known if known and (known.tag or known.date) else None
        self._known_size = size
        self._version = Version("", None, None)  # of the bytes received so far
        self._proof: str | None = None  # by which to ask for more of that version
        self._received = 0
        self._total: int | None = None
        self._is_current = False

    def run(self) -> Version | None:
        """The version that `target` now holds, or None if the known one is current."""
        pauses, furthest = iter(PAUSES), 0
        while True:
            try:
                while not self._attempt():
                    pass
                return None if self._is_current else self._version
            except Unreachable as error:
                if self._proof and self._received > furthest + _BLOCK:  # it is getting somewhere
                    pauses, furthest = iter(PAUSES), self._received
                if (pause := next(pauses, None)) is None:
                    raise
                log.info("%s: %s. Trying again in %g s.", self._name, error, pause)
                time.sleep(pause)

    def _headers(self) -> dict[str, str]:
        if self._proof and self._received:
            return {"Range": f"bytes={self._received}-", "If-Range": self._proof}
        # Never If-Modified-Since, to which a file with an older date counts as unchanged.
        return {"If-None-Match": self._known.tag} if self._known and self._known.tag else {}

    def _attempt(self) -> bool:
        """False if all is well so far, and another request is needed."""
        with asking(self._url, headers := self._headers()) as answer:
            if answer.status == 304 and self._known and "If-None-Match" in headers:
                self._is_current = Version.of(answer).source == self._known.source
                self._known = None
                return self._is_current
            if answer.status == 416 and "Range" in headers:
                return self._confirm_whole(answer)
            if answer.status == 206:
                return self._go_on(answer)
            if answer.status not in (200, 203):
                raise InputError(f"{self._name}: {answer}. {answer.remedy}")
            self._begin(answer)
            return True

    def _begin(self, answer: Answer) -> None:
        self._version, self._received = Version.of(answer), 0
        self._total = _number(answer.headers.get("Content-Length", ""))
        self._is_current = self._version == self._known and self._total in (None, self._known_size)
        if not self._is_current:
            log.info("Downloading %s", self._name)
            tag, date = self._version.tag, answer.headers.get("Last-Modified")
            self._proof = tag if tag and not tag.startswith("W/") else date
            self._append(answer)

    def _go_on(self, answer: Answer) -> bool:
        """A server may send less than was asked for, or take no notice of If-Range."""
        part = re.fullmatch(r"bytes (\d+)-\d+/(\S+)", answer.headers.get("Content-Range", ""))
        before, found = self._received, Version.of(answer)
        total = _number(part[2]) if part else None
        is_same = found in (self._version, Version(self._version.source, None, None))
        is_same &= total is None or self._total in (None, total)
        if not (part and is_same and self._proof and int(part[1]) == before):
            raise self._from_the_start()
        self._total = self._total or total
        self._append(answer)
        if self._received == before or (self._total and self._received > self._total):
            raise self._from_the_start()
        return self._received == self._total

    def _confirm_whole(self, answer: Answer) -> bool:
        """There is nothing after the bytes received: the transfer broke after the last of them."""
        stated = _number(answer.headers.get("Content-Range", "").rpartition("/")[2])
        is_elsewhere = Version.of(answer).source != self._version.source
        if is_elsewhere or {stated, self._total} - {None, self._received}:
            raise self._from_the_start()
        return True

    def _from_the_start(self) -> Unreachable:
        self._proof = None
        return Unreachable("the server sent the wrong part of the file")

    def _append(self, answer: Answer) -> None:
        with open(self._target, "ab") as file:
            file.truncate(self._received)
            for block in answer.blocks(_BLOCK):
                self._received += file.write(block)
