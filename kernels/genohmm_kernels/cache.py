"""Where genohmm keeps what it can rebuild: compiled code and indexed genomes."""

import os
import tempfile
from pathlib import Path


def cache_folder() -> Path:
    """`GENOHMM_CACHE`, else the user's cache folder, else a private temporary folder."""
    if chosen := os.environ.get("GENOHMM_CACHE"):
        return Path(chosen).expanduser().absolute()
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "genohmm")
    if usual.is_absolute() and is_writable(usual):
        return usual
    spare = Path(tempfile.gettempdir(), f"genohmm-{os.getuid()}")
    spare.mkdir(mode=0o700, exist_ok=True)
    # Compiled code is loaded from here, so a folder that someone else made will not do.
    if spare.lstat().st_uid != os.getuid():
        raise PermissionError(f"{spare} belongs to another user; set GENOHMM_CACHE")
    return spare


def is_writable(folder: Path) -> bool:
    """Create `folder` if need be, and try it: permission bits do not show a read-only mount."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
