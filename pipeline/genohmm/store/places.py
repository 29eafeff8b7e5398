"""Where a store's files are read from: a folder, or a web server."""

import http.client
import time
import urllib.error
import urllib.parse
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from genohmm.errors import GenohmmError, InputError
from genohmm.files import PathLike

from .layout import DIGEST_KEY
from .publish import set_aside, work_folder

_TIMEOUT_SECONDS = 60
_PAUSES = (0.2, 1.0, 4.0)  # seconds before each further attempt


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
    url: str

    def fetch(self, key: str) -> bytes | None:
        parts = urllib.parse.urlsplit(self.url)
        path = urllib.parse.quote(f"{parts.path.rstrip('/')}/{key}", "/%:@!$&'()*+,;=")
        # A cache on the way could hand out parts of two results.
        request = urllib.request.Request(
            parts._replace(path=path, fragment="").geturl(), headers={"Cache-Control": "no-cache"}
        )
        for pause in (0, *_PAUSES):
            time.sleep(pause)
            try:
                with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
                    return bytes(response.read())
            except urllib.error.HTTPError as error:
                error.close()
                if error.code in (404, 410):
                    return None
                cause = f"the server answers {error.code} {error.reason}"
                if error.code < 500 and error.code not in (408, 429):
                    break
            except (ValueError, http.client.InvalidURL) as error:
                raise InputError(f"{self.url} is not a usable URL: {error}.") from None
            except (OSError, http.client.HTTPException) as error:
                cause = str(getattr(error, "reason", error))
        raise GenohmmError(f"Cannot read {key} of {self.url}: {cause}. Check the URL and server.")

    def stamp(self) -> object:
        return self.fetch(DIGEST_KEY)


Place = Folder | Site


def is_url(path: PathLike) -> bool:
    return isinstance(path, str) and path.lower().startswith(("http://", "https://"))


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
