"""The lock by which one run holds a work folder. The system drops it when its process dies."""

import errno
import fcntl
import os
import socket
from contextlib import ExitStack, suppress
from pathlib import Path

from genohmm.errors import InputError
from genohmm.progress import log

LOCK = "genohmm.lock"
# Any other failure means that the disk cannot lock: Lustre gives ENOSYS, and Cray's DVS 524.
_HELD = (errno.EWOULDBLOCK, errno.EACCES)


class Busy(InputError):
    """Another run holds the folder."""


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except (FileNotFoundError, NotADirectoryError):
        return False


class FolderLock:
    """On a file in the folder, which reaches across nodes and names the holder, and on the folder
    itself, which still holds on this node if someone deletes the file."""

    def __init__(self, folder: Path, name: object) -> None:
        """`name` is what the folder is for, in messages."""
        self._folder, self._name, self._opened = folder, name, ExitStack()
        self._folder_handle = self._file_handle = -1

    def take(self) -> bool:
        """False if a run that was ending has removed the folder meanwhile."""
        with suppress(FileNotFoundError):
            self._folder_handle = self._open(self._folder, os.O_RDONLY)
            try:
                fcntl.flock(self._folder_handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise self._busy() from None
            except OSError:
                pass  # not every disk can lock a folder
            if self._take_file() and _is_at(self._folder_handle, self._folder):
                return True
        self.close()
        return False

    def renew(self) -> bool:
        """Put a deleted lock file back. False if the folder has gone, or is another run's now."""
        if _is_at(self._file_handle, self._folder / LOCK):
            return True
        if _is_at(self._folder_handle, self._folder):
            with suppress(FileExistsError, FileNotFoundError, Busy):
                return self._take_file(os.O_EXCL)
        return False

    def close(self) -> None:
        self._opened.close()

    def _open(self, path: Path, flags: int) -> int:
        self._opened.callback(os.close, descriptor := os.open(path, flags, 0o666))
        return descriptor

    def _take_file(self, flags: int = 0) -> bool:
        handle = self._open(self._folder / LOCK, os.O_RDWR | os.O_CREAT | flags)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in _HELD:
                raise self._busy() from None
            log.warning(
                "The disk of %s has no locks, so a second run would go unnoticed.", self._name
            )
        if not _is_at(handle, self._folder / LOCK):
            return False
        self._file_handle = handle
        with suppress(OSError):  # a full disk must not stop a run that would free it
            os.ftruncate(handle, 0)
            os.write(handle, f"process {os.getpid()} on {socket.gethostname()}".encode())
        return True

    def _busy(self) -> Busy:
        try:
            holder = (self._folder / LOCK).read_text(errors="replace")[:200].strip()
        except OSError:
            holder = f"on {socket.gethostname()}"
        return Busy(
            f"Another run is writing {self._name} ({holder or 'just started'}). Wait for it to end."
        )
