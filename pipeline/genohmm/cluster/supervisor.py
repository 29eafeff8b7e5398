"""Keeping a number of worker jobs alive, whether they are local processes or batch jobs.

dask's own `scale` does not replace a lost job, its `adapt` only replaces jobs of one process, and
both only log a refused submission.
"""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from genohmm.errors import GenohmmError
from genohmm.progress import log

from .launch import refusal_file
from .signals import undisturbed

_TICK_SECONDS = 0.25
_FAILED_ROUNDS = 3  # of jobs that end before they connect, until it is taken to be hopeless
_RETRY_SECONDS = 30.0  # after a refusal, such as for a full quota of jobs


class Refused(GenohmmError):
    """A job was not accepted. The message is the batch system's own."""


class Launcher(Protocol):
    """Starts jobs, whose workers are named `name`, or `name-0`, `name-1` and so on."""

    noun: str
    poll_seconds: float

    def start(self, name: str, slot: int) -> str:
        """Returns the job's id."""

    def has_ended(self, job: str) -> bool: ...

    def stop(self, jobs: list[str]) -> None: ...

    def last_words(self, job: str) -> str:
        """The end of the job's log."""


@dataclass
class _Job:
    name: str
    id: str
    checked: float
    has_connected: bool = False


class Supervisor:
    """Its thread does all the starting, so that no signal can come between a job and its record."""

    def __init__(
        self, launcher: Launcher, size: int, folder: Path, connected: Callable[[], list[str]]
    ) -> None:
        self._launcher, self._size = launcher, size
        self._folder, self._connected = folder, connected
        self._jobs: dict[int, _Job] = {}
        self._names = (f"genohmm{n}" for n in itertools.count(1))
        self._failed_starts, self._retry_at = 0, 0.0
        self._warned: set[str] = set()
        self._refusal, self._was_accepted = "", False
        self._failure: Exception | None = None
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._tend, name="genohmm-supervisor", daemon=True)

    def check(self) -> None:
        """Raise if no workers can be had."""
        if self._failure:
            raise self._failure

    def describe(self) -> str:
        """What was asked for, for a message about workers that have not come."""
        ids = [job.id for job in list(self._jobs.values())]
        if not ids:
            return self._refusal
        listed = ", ".join(ids[:5]) + (" ..." if ids[5:] else "")
        return f"Waiting for {self._launcher.noun} {listed}. {self._refusal}".strip()

    def _tend(self) -> None:
        try:
            while not self._ending.is_set():
                self._drop_the_lost()
                self._fill()
                self._ending.wait(_TICK_SECONDS)
        except Exception as error:
            self._failure = error

    def _present(self) -> set[str]:
        return {name.partition("-")[0] for name in self._connected()}

    def _drop_the_lost(self) -> None:
        launcher, present = self._launcher, self._present()
        for slot, job in list(self._jobs.items()):
            if self._ending.is_set():
                return
            if job.name in present:
                if not job.has_connected:
                    job.has_connected, self._failed_starts = True, 0
                continue
            if job.has_connected:
                log.warning("The %s %s has ended. Starting another.", launcher.noun, job.id)
                self._drop(slot)
            elif objection := self._objection(job):
                self._drop(slot)
                # Another try would most likely be given the same host.
                self._note_failed_start(objection, objection, _FAILED_ROUNDS)
            elif time.monotonic() - job.checked >= launcher.poll_seconds:
                job.checked = time.monotonic()
                if launcher.has_ended(job.id) and not self._objection(job):
                    self._drop(slot)
                    cause = f"The {launcher.noun} {job.id} ended before it reached the scheduler."
                    self._note_failed_start("ended", f"{cause} {launcher.last_words(job.id)}", 1)

    def _objection(self, job: _Job) -> str:
        """Why the job's host may not join, if it has said so."""
        with suppress(OSError):
            return refusal_file(self._folder, job.name).read_text(errors="replace")
        return ""

    def _drop(self, slot: int) -> None:
        self._launcher.stop([self._jobs[slot].id])
        del self._jobs[slot]

    def _note_failed_start(self, kind: str, cause: str, rounds: int) -> None:
        """Each `kind` of failure is warned of once."""
        self._failed_starts += rounds
        is_hopeless = self._failed_starts >= _FAILED_ROUNDS * self._size
        if is_hopeless or rounds > 1:
            self._retry_at = time.monotonic() + _RETRY_SECONDS
        if is_hopeless and not self._present():
            raise GenohmmError(f"Workers fail to start. {cause}")
        if kind not in self._warned:
            self._warned.add(kind)
            log.warning("%s\nGoing on without it.", cause)

    def _fill(self) -> None:
        for slot in sorted(set(range(self._size)) - set(self._jobs)):
            if self._ending.is_set() or time.monotonic() < self._retry_at:
                return
            name = next(self._names)
            try:
                self._jobs[slot] = _Job(name, self._launcher.start(name, slot), time.monotonic())
                self._was_accepted, self._refusal = True, ""
            except Refused as refusal:
                if not self._was_accepted:
                    raise
                if not self._refusal:
                    log.warning("%s\nGoing on with fewer workers, and asking again.", refusal)
                self._refusal, self._retry_at = str(refusal), time.monotonic() + _RETRY_SECONDS

    @contextmanager
    def running(self) -> Iterator["Supervisor"]:
        try:
            with undisturbed():
                self._thread.start()
            yield self
        finally:
            with undisturbed():
                self._ending.set()
                self._thread.join()
                self._launcher.stop([job.id for job in self._jobs.values()])
