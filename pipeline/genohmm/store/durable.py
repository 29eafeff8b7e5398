"""Writes that outlast a crash of the machine, which zarr's own do not."""

import errno
import os
from contextlib import suppress
from pathlib import Path


def _let_go(descriptor: int) -> None:
    """Linux begins to write what it has not yet written, and frees the pages of the rest."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def sync_path(path: Path | str, forget: bool = False) -> None:
    """Flush a file, or a folder's list of names, to the disk.

    `forget` drops it from the page cache. A store would otherwise push the FASTA out of there, and
    writing into pages that were just freed is several times quicker than into fresh ones.
    """
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
        if forget:
            _let_go(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network disks refuse folders
            raise
    finally:
        os.close(descriptor)


def write_through(aside: Path | str, path: Path | str, *parts: bytes, wait: bool = True) -> None:
    """Put all of `parts` at `path` or none, by way of `aside`. The caller flushes the folder.

    Unless told to `wait`, it only starts the disk off, and the caller flushes the file too.
    """
    try:
        with open(aside, "wb") as file:
            file.writelines(parts)
            file.flush()
            if wait:
                os.fsync(file.fileno())
            else:
                _let_go(file.fileno())
        os.replace(aside, path)
    except OSError:
        Path(aside).unlink(missing_ok=True)
        raise
