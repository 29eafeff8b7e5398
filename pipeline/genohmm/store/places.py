"""Where a store's files are read from: a folder, a web server or S3."""

from dataclasses import dataclass, field
from pathlib import Path

from genohmm.errors import GenohmmError, InputError
from genohmm.files import PathLike
from genohmm.remote.client import fetch
from genohmm.remote.urls import is_url, member

from .layout import DIGEST_KEY
from .publish import set_aside, work_folder


@dataclass(frozen=True)
class Folder:
    path: Path

    def fetch(self, key: str) -> bytes | None:
        try:
            return (self.path / key).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise GenohmmError(f"Cannot read {self.path / key}: {error.strerror}.") from None

    def stamp(self) -> object:
        """Differs once another store has taken this one's place."""
        try:
            stat = (self.path / "zarr.json").stat()
        except OSError:
            return None
        return stat.st_ino, stat.st_mtime_ns, self.fetch(DIGEST_KEY)


@dataclass(frozen=True)
class Site:
    url: str = field(repr=False)  # its query may be secret

    def fetch(self, key: str) -> bytes | None:
        return fetch(member(self.url, key))

    def stamp(self) -> object:
        return self.fetch(DIGEST_KEY)


Place = Folder | Site


def find_place(given: PathLike) -> Place:
    if is_url(given):
        return Site(str(given))
    path = Path(given).absolute()
    # On a disk that cannot exchange two folders, an update moves the old result aside first.
    for candidate in (path, set_aside(path), path):
        if candidate.exists():
            return Folder(candidate)
    if work_folder(path).exists():
        raise InputError(f"{given} is unfinished: its job is running or was stopped.")
    raise InputError(f"{given} does not exist.")
