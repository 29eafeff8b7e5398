"""What is at an output's path, and putting a whole store in its place."""

import ctypes
import errno
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from genohmm.errors import InputError

from .about import check_about, find_about
from .durable import sync_path

_AT_FDCWD = -100
_EXCHANGE = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EPERM)


def work_folder(output: Path) -> Path:
    """Beside the folder that `output` leads to, so that the two share a disk."""
    return Path(f"{output.resolve()}.work")


def set_aside(output: Path) -> Path:
    """Where the old result is during an update on a disk that cannot exchange two folders."""
    return work_folder(output) / "previous"


def existing_result(output: Path) -> dict[str, Any] | None:
    """The root attribute of the result at `output`, or None if nothing is there."""
    return checked_result(find_about(output), output) if output.exists() else None


def checked_result(about: dict[str, Any] | None, output: object) -> dict[str, Any]:
    if about is None:
        raise InputError(f"{output} exists, and genohmm did not write it. Choose another output.")
    return check_about(about, output)


def require_only_ours(root: bytes, names: Iterable[str], output: object) -> None:
    """Replacing a result must not take with it the files that someone has kept inside."""
    listed = json.loads(root).get("consolidated_metadata") or {}
    ours = {"zarr.json", *listed.get("metadata", {})}
    for name in sorted(names):
        if name not in ours and not name.startswith("."):
            raise InputError(
                f"{output} holds {name!r}, which genohmm did not write and --update would delete. "
                "Move it out."
            )


def exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step. False where the disk cannot, as on NFS."""
    library = ctypes.CDLL(None, use_errno=True)
    if hasattr(library, "renameat2"):
        failed = library.renameat2(_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _EXCHANGE)
    elif hasattr(library, "renamex_np"):
        failed = library.renamex_np(bytes(one), bytes(other), _EXCHANGE)
    else:
        return False
    if failed and (code := ctypes.get_errno()) not in _UNSUPPORTED:
        raise OSError(code, os.strerror(code), str(other))
    return not failed


def publish(store: Path, output: Path) -> None:
    """Move a finished `store` from the work folder to `output`. An old result ends up in there."""
    target = output.resolve()
    if not existing_result(output):
        store.rename(target)
    else:
        require_only_ours((output / "zarr.json").read_bytes(), os.listdir(output), output)
        # Under this name no later run takes the old result's chunks for work of its own.
        swapped = store.rename(store.with_name("swapped"))
        if not exchange(swapped, target):
            target.rename(set_aside(target))
            swapped.rename(target)
    sync_path(target.parent)
    recover(output)


def recover(output: Path) -> None:
    """Undo an update that stopped between its two renames, or complete one that did not."""
    if (previous := set_aside(output)).exists():
        previous.rename(previous.with_name("replaced") if output.exists() else output.resolve())
