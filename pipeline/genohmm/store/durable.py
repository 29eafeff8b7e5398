"""Writes that outlast a crash of the machine, which zarr's own do not."""

import errno
import os
from pathlib import Path


def sync_path(path: Path) -> None:
    """Flush a file, or a folder's list of names, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network disks refuse folders
            raise
    finally:
        os.close(descriptor)


def write_through(aside: Path, path: Path, data: bytes, wait: bool = True) -> None:
    """Put all of `data` at `path` or none, by way of `aside`. The caller flushes the folder.

    Unless told to `wait`, it only starts the disk off, and the caller flushes the file too.
    """
    try:
        with open(aside, "wb") as file:
            file.write(data)
            file.flush()
            if wait:
                os.fsync(file.fileno())
            elif hasattr(os, "posix_fadvise"):  # Linux takes this as a cue to begin writing
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        aside.replace(path)
    except OSError:
        aside.unlink(missing_ok=True)
        raise
