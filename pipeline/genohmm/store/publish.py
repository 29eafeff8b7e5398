"""The work folder beside an output, and moving a whole store from it into place."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from genohmm.errors import InputError
from genohmm.files import unwritable

from .about import check_about, find_about

_LOCK = "genohmm.lock"


def existing_result(output: Path) -> dict[str, Any] | None:
    """The root attribute of the result at `output`, or None if nothing is there."""
    if not os.path.lexists(output):
        return None
    if (about := find_about(output)) is None:
        raise InputError(f"{output} exists, and genohmm did not write it. Choose another output.")
    return check_about(about, output)


@contextmanager
def building(output: Path) -> Iterator[Path]:
    """Where to build a store, which becomes `output` if the block ends without an error."""
    output = output.resolve()
    work = output.with_name(output.name + ".work")
    try:
        if os.path.lexists(work) and not (work.is_dir() and _is_ours(work)):
            raise InputError(f"{work} is in the way, and genohmm did not write it. Move it.")
        work.mkdir(exist_ok=True)
        lock = open(work / _LOCK, "a")  # noqa: SIM115
    except OSError as error:
        raise unwritable(output, error) from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another run is writing {output}. Wait for it to end.") from None
        try:
            for leftover in ("store", "old"):
                shutil.rmtree(work / leftover, ignore_errors=True)
            yield work / "store"
            if existing_result(output):
                output.rename(work / "old")
            (work / "store").rename(output)
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _is_ours(work: Path) -> bool:
    return (work / _LOCK).exists() or not any(work.iterdir())
