"""The folders of the cache, which many jobs share and which may be cleaned while they run.

Each indexed genome and each download has a folder, its slot. Whoever uses a slot holds a shared
lock on a file in it, and a slot is removed only under the exclusive lock.
"""

import errno
import fcntl
import os
import re
import shutil
import time
import uuid
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from genohmm.errors import GenohmmError
from genohmm.progress import log
from genohmm_kernels.cache import cache_folder

DAY = 86_400
KEPT_DAYS = 30
"""Genomes and downloads that go unused for so long are removed without being asked."""

_ATTEMPTS = 1000
_UNLOCKED_DAYS = 7  # on a disk without locks, a slot counts as in use for so long
_IN_USE, _WRITING, _NAME, _SWEPT = "in-use", "writing", "name", "swept"
# GENOHMM_CACHE may name a folder that has a `code` or `genomes` of the user's own.
_OURS = {"genomes": "[0-9a-f]{32}", "downloads": "[0-9a-f]{32}", "code": "[0-9a-f]{16}"}


@contextmanager
def writing_cache() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GenohmmError(
            f"Cannot write to the cache, {cache_folder()}: {error.strerror}. Make room with "
            "`genohmm cache --clean`, or set GENOHMM_CACHE to another folder."
        ) from None


class Slot:
    """Safe from cleaning until it is released, or no longer referred to."""

    def __init__(self, kind: str, key: str, name: str) -> None:
        self.folder = cache_folder() / kind / key
        for _ in range(_ATTEMPTS):  # it may be removed at the very moment that it is made
            if (descriptor := self._hold()) is not None:
                break
        else:
            raise OSError(errno.ESTALE, f"{self.folder} keeps vanishing")
        self.release = weakref.finalize(self, os.close, descriptor)
        with suppress(OSError):  # a cache that is already filled may be read-only
            os.utime(self.folder / _IN_USE)
            (self.folder / _NAME).write_bytes(os.fsencode(name))

    def _hold(self) -> int | None:
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            os.mkdir(self.folder)
        try:
            descriptor = os.open(self.folder / _IN_USE, os.O_RDONLY | os.O_CREAT, 0o666)
        except FileNotFoundError:
            return None
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_SH)
        if _is_at(descriptor, self.folder / _IN_USE):
            return descriptor
        os.close(descriptor)
        return None

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """A new folder to build in. Other writers wait, to save them doing the same work."""
        with open(self.folder / _WRITING, "a") as lock:
            with suppress(OSError):
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    log.info("Waiting for another job that is preparing the same genome.")
                    fcntl.flock(lock, fcntl.LOCK_EX)
            for left in self.folder.glob("part-*"):  # by jobs that were killed
                if _usage(left)[1] < time.time() - 3600:  # locks may not reach other nodes
                    shutil.rmtree(left, ignore_errors=True)
            (aside := self.folder / f"part-{uuid.uuid4().hex}").mkdir()
            try:
                yield aside
            finally:
                shutil.rmtree(aside, ignore_errors=True)

    def discard(self) -> None:
        """Release the slot, and remove it unless another job holds it."""
        self.release()
        _remove(self.folder)


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def flush(path: Path) -> None:
    """Other nodes, and this one after a crash, must see a whole file once it has its name."""
    with open(path, "rb") as file:
        os.fsync(file.fileno())


@dataclass(frozen=True)
class Item:
    kind: str  # "genomes", "downloads" or "code"
    folder: Path
    name: str
    size: int  # bytes
    used: float  # seconds since 1970


def _usage(folder: Path) -> tuple[int, float]:
    size, used = 0, 0.0
    for parent, _, files in os.walk(folder):
        for path in (parent, *(os.path.join(parent, file) for file in files)):
            with suppress(OSError):
                stat = os.lstat(path)
                size, used = size + stat.st_size * (path != parent), max(used, stat.st_mtime)
    return size, used


def items() -> list[Item]:
    """All that genohmm keeps in the cache, the most recently used first."""
    found = []
    for kind, pattern in _OURS.items():
        for folder in (cache_folder() / kind).glob("*"):
            if not re.fullmatch(rf"{pattern}(\.[0-9a-f]{{32}}\.gone)?", folder.name):
                continue
            name = "compiled kernels" if kind == "code" else ""
            with suppress(OSError):
                name = (folder / _NAME).read_text("utf-8", "replace")
            if folder.is_dir() and not folder.is_symlink():
                found.append(Item(kind, folder, name, *_usage(folder)))
    return sorted(found, key=lambda item: -item.used)


def _remove(folder: Path) -> bool:
    """Compiled code is never held: a job that loses it only compiles again."""
    gone = folder.with_name(f"{folder.stem.split('.')[0]}.{uuid.uuid4().hex}.gone")
    used = _usage(folder)[1]
    try:
        with open(folder / _IN_USE, "a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if isinstance(error, BlockingIOError) or time.time() - used < _UNLOCKED_DAYS * DAY:
                    return False
            if not _is_at(lock.fileno(), folder / _IN_USE):
                return False
            folder.rename(gone)
    except OSError:
        return False
    shutil.rmtree(gone, ignore_errors=True)
    return True


def clean(days: float = 0) -> tuple[list[Item], list[Item]]:
    """Remove what has gone unused for `days`. Returns that, and what could not be removed."""
    removed: list[Item] = []
    kept: list[Item] = []
    for item in items():
        if not days or item.used <= time.time() - days * DAY:
            (removed if _remove(item.folder) else kept).append(item)
    return removed, kept


def sweep() -> None:
    """Keep an unattended cache from growing for ever. Looks at most once a day."""
    stamp = cache_folder() / "genomes" / _SWEPT
    with suppress(OSError):
        if not stamp.exists() or stamp.stat().st_mtime < time.time() - DAY:
            stamp.touch()
            for item in items():
                if item.kind != "code" and item.used < time.time() - KEPT_DAYS * DAY:
                    _remove(item.folder)
