"""The folder of a job's work in progress: who holds it, whose work it is, and its store."""

import errno
import fcntl
import json
import os
import shutil
import socket
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from genohmm.errors import InputError
from genohmm.files import unwritable
from genohmm.progress import log

from .durable import sync_path, write_through
from .layout import ROW_ARRAYS
from .publish import recover

_LOCK = "genohmm.lock"
_JOB = "job.json"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP)


class Busy(InputError):
    """Another run holds the folder."""


class Workspace:
    """A work folder that this process holds."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.journal = folder / "journal"
        self.is_resumed = False
        self._is_begun = False

    def recorded(self) -> dict[str, Any]:
        """The `identity` and `chunk_size` of the job whose work is here; empty if there is none."""
        try:
            return dict(json.loads((self.folder / _JOB).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def begin(self, identity: dict[str, Any], chunk_size: int | None) -> int | None:
        """Keep the work of this same job, and drop any other. Returns the chunk size to use."""
        recorded, self._is_begun = self.recorded(), True
        self.is_resumed = recorded.get("identity") == identity
        if self.is_resumed:
            chunk_size = recorded["chunk_size"]
        else:
            self.clear()
            text = json.dumps({"identity": identity, "chunk_size": chunk_size})
            write_through(self.folder / f"{_JOB}.part", self.folder / _JOB, text.encode())
        for name in ("swapped", "replaced"):
            shutil.rmtree(self.folder / name, ignore_errors=True)
        self.journal.mkdir(exist_ok=True)
        sync_path(self.folder)
        sync_path(self.folder.parent)
        return chunk_size

    @property
    def mark(self) -> Path:
        """A file by which a worker can tell that it sees this very folder."""
        return self.folder / _JOB

    def abandon(self) -> None:
        """Have the work removed, though no job was begun."""
        self._is_begun = True

    def new_store(self) -> Path:
        """A name that no earlier run had, since its workers may still be writing."""
        return self.folder / f"store-{uuid.uuid4().hex[:12]}"

    def take_over_chunks(self, store: Path) -> None:
        """Move earlier runs' chunks into `store`. Only the journal says which can be trusted."""
        for earlier in set(self.folder.glob("store-*")) - {store}:
            for name in ROW_ARRAYS:
                if (earlier / name / "c").exists() and not (store / name / "c").exists():
                    (earlier / name / "c").rename(store / name / "c")
            shutil.rmtree(earlier, ignore_errors=True)

    def bytes_written(self) -> int:
        return sum(p.stat().st_size for p in self.folder.glob("store-*/*/c/**/*") if p.is_file())

    def clear(self) -> None:
        """The record goes first, so that half-deleted work is nobody's."""
        (self.folder / _JOB).unlink(missing_ok=True)
        for path in list(self.folder.iterdir()):
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path.name != _LOCK:
                path.unlink(missing_ok=True)

    def is_worth_keeping(self, failure: BaseException | None) -> bool:
        if not self._is_begun or (failure and self.is_resumed):
            return bool(self.recorded())
        if failure is None or isinstance(failure, InputError):  # the same job would fail again
            return False
        return bool(self.recorded()) and any(self.journal.glob("*"))


def _lock(folder: Path, name: object) -> IO[str]:
    """The system drops this lock when its process dies, however that happens."""
    while True:
        if os.path.lexists(folder) and not _is_ours(folder):
            raise InputError(f"{folder} is in the way, and genohmm did not write it. Move it.")
        folder.mkdir(exist_ok=True)
        try:
            lock = open(folder / _LOCK, "a+")  # noqa: SIM115
        except FileNotFoundError:  # a run that was ending has removed the folder
            continue
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                with lock:
                    lock.seek(0)
                    holder = lock.read(200).strip() or "just started"
                raise Busy(
                    f"Another run is writing {name} ({holder}). Wait for it to end."
                ) from None
            log.warning("The disk of %s has no locks, so a second run would go unnoticed.", name)
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(lock.fileno()), (folder / _LOCK).stat()):
                with suppress(OSError):  # a full disk must not stop a run that would free it
                    lock.truncate(0)
                    holder = f"process {os.getpid()} on {socket.gethostname()}"
                    os.write(lock.fileno(), holder.encode())
                return lock
        lock.close()


def _is_ours(folder: Path) -> bool:
    try:
        names = os.listdir(folder)
    except NotADirectoryError:
        return False
    except FileNotFoundError:
        return not folder.is_symlink()
    # NFS keeps a deleted file under such a name for as long as it is open.
    return _LOCK in names or all(name.startswith(".nfs") for name in names)


@contextmanager
def holding(folder: Path, output: Path | None = None) -> Iterator[Workspace]:
    """Hold `folder`, and at the end remove it, unless it has work that a later run can resume."""
    try:
        lock = _lock(folder, output or folder)
    except OSError as error:
        raise unwritable(output or folder, error) from None
    work, failure, is_kept = Workspace(folder), None, True
    try:
        with lock:
            try:
                if output:
                    recover(output)
                yield work
            except BaseException as error:
                failure = error
                raise
            finally:
                if output:
                    recover(output)
                if not (is_kept := work.is_worth_keeping(failure)):
                    work.clear()
                    if os.listdir(folder) == [_LOCK]:
                        (folder / _LOCK).unlink()
    finally:
        if not is_kept:
            with suppress(OSError):  # another run has moved in
                folder.rmdir()
