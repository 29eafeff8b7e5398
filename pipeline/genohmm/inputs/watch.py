"""Noticing that an input has changed under a running job."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from genohmm.errors import GenohmmError


def _state(path: Path) -> tuple[int, ...] | None:
    """With the time of the last change of any kind, which `cp -p` and `rsync -t` cannot set."""
    with suppress(OSError, ValueError):
        if path.is_file():
            stat = path.stat()
            return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
    return None


class Watch:
    """Links are followed once, so one may be pointed at a new release while the job runs."""

    def __init__(self, paths: Iterable[Path]) -> None:
        states = {path.resolve(): state for path in paths if (state := _state(path))}
        self._states = {path: state for path, state in states.items() if _state(path)}

    def require_unchanged(self) -> None:
        for path, state in self._states.items():
            if _state(path) != state:
                raise GenohmmError(
                    f"{path} changed or vanished while the job was running. Run the job again."
                )
