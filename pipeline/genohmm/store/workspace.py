"""The folder of a job's work in progress: who holds it, whose work it is, and its store."""

import json
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from genohmm.errors import GenohmmError, InputError
from genohmm.files import unwritable
from genohmm.progress import log

from .durable import sync_path, write_through
from .layout import ROW_ARRAYS
from .lock import LOCK, FolderLock
from .publish import recover

_JOB = "job.json"
# NFS keeps a deleted file under a name of its own for as long as it is open.
_OURS = re.compile(
    r"job\.json(\.part)?|journal|store-[0-9a-f]{12}|swapped|replaced|previous|\.nfs.*"
)


def _seal(record: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(record).encode())


class Workspace:
    """A work folder. Without its `lock`, it is only to be looked at."""

    def __init__(self, folder: Path, lock: FolderLock | None = None) -> None:
        self.folder, self._lock = folder, lock
        self.journal = folder / "journal"
        self.is_resumed = False
        self._is_begun = False

    def recorded(self) -> dict[str, Any]:
        """The `identity` and `chunk_size` of the job whose work is here; empty if there is none."""
        try:
            record = json.loads((self.folder / _JOB).read_bytes())
            size, settings = record["chunk_size"], record["identity"]["settings"]
            seal = record.pop("seal", None)  # which the first release did not write
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError):
            return {}  # any other OSError is no fault of the file's, and must not cost the work
        except (ValueError, TypeError, KeyError, RecursionError):
            return {}
        is_size = size is None or (type(size) is int and size > 0)
        is_sound = is_size and isinstance(settings, dict) and seal in (None, _seal(record))
        return dict(record) if is_sound else {}

    @property
    def is_damaged(self) -> bool:
        return self.mark.exists() and not self.recorded()

    def require_held(self) -> None:
        if self._lock and not self._lock.renew():
            raise GenohmmError(
                f"{self.folder} or its lock file was deleted during this run, and the work there "
                "is gone or is another run's now. Any earlier result is untouched. Run the same "
                "command again."
            )

    def begin(self, identity: dict[str, Any], chunk_size: int | None) -> int | None:
        """Keep the work of this same job, and drop any other. Returns the chunk size to use."""
        self.require_held()
        recorded, self._is_begun = self.recorded(), True
        self.is_resumed = recorded.get("identity") == identity
        if self.is_resumed:
            chunk_size = recorded["chunk_size"]
        else:
            self.clear()
            record = {"identity": identity, "chunk_size": chunk_size}
            text = json.dumps(record | {"seal": _seal(record)})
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
        if not self.mark.is_dir():
            self.mark.unlink(missing_ok=True)
        for path in list(self.folder.iterdir()):
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path.name != LOCK:
                path.unlink(missing_ok=True)

    def is_worth_keeping(self, failure: BaseException | None) -> bool:
        if not self._is_begun or (failure and self.is_resumed):
            return bool(self.recorded())
        if failure is None or isinstance(failure, InputError):  # the same job would fail again
            return False
        return bool(self.recorded()) and any(self.journal.glob("*"))


def _lock(folder: Path, name: object) -> FolderLock:
    lock = FolderLock(folder, name)
    try:
        while True:
            if os.path.lexists(folder) and not _is_ours(folder):
                raise InputError(f"{folder} is in the way, and genohmm did not write it. Move it.")
            folder.mkdir(exist_ok=True)
            if lock.take():
                return lock
    except BaseException:
        lock.close()
        raise


def _is_ours(folder: Path) -> bool:
    try:
        names = os.listdir(folder)
    except NotADirectoryError:
        return False
    except FileNotFoundError:
        return not folder.is_symlink()
    if LOCK in names or all(name.startswith(".nfs") for name in names):
        return True
    # Someone may have deleted the lock file, taking it for stale.
    return all(map(_OURS.fullmatch, names)) and bool(Workspace(folder).recorded())


@contextmanager
def holding(folder: Path, output: Path | None = None, name: str = "") -> Iterator[Workspace]:
    """Hold `folder`, and at the end remove it, unless it has work that a later run can resume."""
    try:
        lock = _lock(folder, output or name or folder)
    except OSError as error:
        raise unwritable(output or folder, error) from None
    work, failure, is_kept = Workspace(folder, lock), None, True
    try:
        with closing(lock):
            try:
                if output:
                    recover(output)
                yield work
            except BaseException as error:
                failure = error
                raise
            finally:
                if lock.renew():  # or else nothing there is ours to tidy
                    if output:
                        recover(output)
                    if not (is_kept := work.is_worth_keeping(failure)):
                        work.clear()
                        if os.listdir(folder) == [LOCK]:
                            (folder / LOCK).unlink()
    finally:
        if not is_kept:
            with suppress(OSError):  # another run has moved in
                folder.rmdir()


def hold_in_cache(folder: Path, work: str, stack: ExitStack) -> Workspace | None:
    """None if the cache is read-only, or the same `work` is running already."""
    try:
        folder.parent.mkdir(exist_ok=True)
        return stack.enter_context(holding(folder))
    except (OSError, InputError) as error:
        log.info("This %s will not be saved as it goes. %s", work, error)
        return None
