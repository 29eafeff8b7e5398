"""Whether a worker runs the driver's code, and sees the driver's files."""

import hashlib
import json
import os
import tempfile
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import genohmm_kernels
from genohmm.version import __version__

_SAMPLE_BYTES = 1 << 16


@cache
def release() -> str:
    """The version, with a digest of the code: installs from two commits share a version number."""
    digest = hashlib.sha256()
    for package in (Path(__file__).parents[1], Path(genohmm_kernels.__file__).parent):
        for source in sorted(package.rglob("*.py")):
            digest.update(source.read_bytes())
    return f"{__version__} (code {digest.hexdigest()[:8]})"


def _sample(path: str) -> tuple[int, int, str]:
    with open(path, "rb") as file:
        stat, digest = os.fstat(file.fileno()), hashlib.sha256(file.read(_SAMPLE_BYTES))
        file.seek(max(stat.st_size - _SAMPLE_BYTES, 0))
        digest.update(file.read(_SAMPLE_BYTES))
    return stat.st_size, stat.st_mtime_ns, digest.hexdigest()


@dataclass(frozen=True)
class View:
    """What the driver sees."""

    release: str
    samples: dict[str, tuple[int, int, str]]  # by path
    writable: str | None

    @classmethod
    def of(cls, files: list[str], writable: Path | None) -> "View":
        """`files` has one inside `writable`, which shows that folder to be the same one."""
        folder = str(writable) if writable else None
        return cls(release(), {path: _sample(path) for path in files}, folder)

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, path: Path) -> "View":
        saved = json.loads(path.read_bytes())
        samples = {file: tuple(sample) for file, sample in saved["samples"].items()}
        return cls(saved["release"], samples, saved["writable"])


def difference(view: View) -> str | None:
    """On a worker: how its view differs, as the end of a sentence about it."""
    if release() != view.release:
        return f"runs genohmm {release()}, not {view.release}. Install the same on every node."
    remedy = "Keep the genome, the output and GENOHMM_CACHE on a disk that all nodes share."
    for path, expected in view.samples.items():
        try:
            if _sample(path) != expected:
                return f"sees another file at {path}, or that file has changed. {remedy}"
        except OSError as error:
            return f"cannot read {path}: {error.strerror}. {remedy}"
    if view.writable:
        try:
            tempfile.TemporaryFile(dir=view.writable).close()
        except OSError as error:
            return f"cannot write to {view.writable}: {error.strerror}. {remedy}"
    return None
