"""Fetching a URL into the cache: once, while the server says that it has not changed."""

import base64
import hashlib
import http.client
import ssl
import time
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from genohmm.errors import GenohmmError, InputError
from genohmm.progress import log

from .cache import Slot, flush, writing_cache
from .checksums import read_sealed, sealed
from .streams import BLOCK

TIMEOUT = 60.0
"""Seconds of silence after which an attempt is given up."""

PAUSES = (1.0, 4.0, 15.0, 30.0)
"""Seconds between attempts."""

_PASSING = (408, 425, 429)  # besides 5xx, the statuses that are worth another attempt
_FACTS = "download.json"
_Headers = dict[str, str]


class _Unreachable(Exception):
    """The attempt failed in a way that may pass."""


def public_name(url: str) -> str:
    """Without the password and query, which may be secret: the name goes into logs and results."""
    try:
        parts = urlsplit(url)
    except ValueError:
        raise InputError("The genome's URL is malformed. Check the address.") from None
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def download(url: str) -> tuple[Path, Slot]:
    """The local copy, and the slot to hold while reading it."""
    name = public_name(url)
    with writing_cache():
        key = hashlib.sha256(url.encode(errors="replace")).hexdigest()[:32]
        slot = Slot("downloads", key, name)
        with slot.writing() as aside:
            copy, conditions = _known(slot.folder, name)
            try:
                validators = _Transfer(url, aside / "data", conditions).run()
            except _Unreachable as error:
                if copy is None:
                    raise GenohmmError(
                        f"{name}: no download after {len(PAUSES) + 1} attempts: {error}. Check the "
                        "address and the network, or download the file and give its path."
                    ) from None
                log.warning("%s: %s. Using the copy that was downloaded earlier.", name, error)
                return copy, slot
            if validators is None and copy:
                return copy, slot
            return _keep(aside, validators or {}, copy), slot


def _known(folder: Path, name: str) -> tuple[Path | None, _Headers]:
    """An earlier download that is sound, and the headers that ask whether it is still current."""
    if known := read_sealed(folder / _FACTS, folder.name):
        with suppress(OSError):
            if _sha256(folder / known["file"]) == known["file"]:
                return folder / known["file"], known["conditions"]
        log.warning("%s: its copy in the cache is damaged, and is being fetched again.", name)
    return None, {}


def _sha256(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _keep(aside: Path, conditions: _Headers, earlier: Path | None) -> Path:
    """Files are named by content, so one that other jobs are reading stays if nothing changed."""
    folder = aside.parent
    copy = folder / _sha256(aside / "data")
    if copy != earlier:
        flush(aside / "data")
        (aside / "data").replace(copy)
    (aside / _FACTS).write_text(sealed({"file": copy.name, "conditions": conditions}, folder.name))
    (aside / _FACTS).replace(folder / _FACTS)
    for outdated in set(folder.glob("[0-9a-f]" * len(copy.name))) - {copy}:
        outdated.unlink(missing_ok=True)
    return copy


class _Transfer:
    """Attempts at one download, each going on from the last where the server allows."""

    def __init__(self, url: str, target: Path, conditions: _Headers) -> None:
        self._url, self._target, self._conditions = url, target, conditions
        self._name = public_name(url)
        self._version: str | None = None  # of the bytes received so far
        self._received = 0

    def run(self) -> _Headers | None:
        """The conditions to send next time, or None if those given show no change."""
        pauses, furthest = iter(PAUSES), 0
        while True:
            try:
                return self._attempt()
            except _Unreachable as error:
                if self._version and self._received > furthest + BLOCK:  # it is getting somewhere
                    pauses, furthest = iter(PAUSES), self._received
                if (pause := next(pauses, None)) is None:
                    raise
                log.info("%s: %s. Trying again in %g s.", self._name, error, pause)
                time.sleep(pause)

    def _request(self) -> urllib.request.Request:
        parts = urlsplit(self._url)
        address = self._name + (f"?{parts.query}" if parts.query else "")
        if not parts.hostname:
            raise ValueError("no host")
        headers = {"User-Agent": "genohmm", **self._conditions}
        if self._version and self._received:
            headers |= {"Range": f"bytes={self._received}-", "If-Range": self._version}
        request = urllib.request.Request(quote(address, "%/:=&?~+!$,;'@()*[]|"), headers=headers)
        if parts.username:
            login = unquote(f"{parts.username}:{parts.password or ''}").encode()
            request.add_unredirected_header(
                "Authorization", f"Basic {base64.b64encode(login).decode()}"
            )
        return request

    def _open(self) -> http.client.HTTPResponse | None:
        try:
            response: http.client.HTTPResponse = urllib.request.build_opener().open(
                self._request(), timeout=TIMEOUT
            )
        except urllib.error.HTTPError as error:
            error.close()
            if error.code == 304 and self._conditions:
                return None
            answer = f"the server answered {error.code} {error.reason}".strip()
            if error.code >= 500 or error.code in _PASSING:
                raise _Unreachable(answer) from None
            raise InputError(f"{self._name}: {answer}. Check the address.") from None
        except (ValueError, http.client.InvalidURL):
            raise InputError(f"{self._name}: the URL is malformed. Check the address.") from None
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", error)
            if isinstance(reason, ssl.SSLCertVerificationError):
                raise InputError(
                    f"{self._name}: the server's certificate is not trusted "
                    f"({reason.verify_message}). If your site has its own, set SSL_CERT_FILE."
                ) from None
            raise _Unreachable(getattr(reason, "strerror", None) or str(reason)) from None
        return response

    def _attempt(self) -> _Headers | None:
        if (response := self._open()) is None:
            return None
        with response, open(self._target, "ab") as file:
            tag, date = response.headers["ETag"], response.headers["Last-Modified"]
            if response.status != 206:
                log.info("Downloading %s", self._name)
                self._received = file.truncate(0)
                self._version = tag if tag and not tag.startswith("W/") else date
            elif not response.headers.get("Content-Range", "").startswith(
                f"bytes {self._received}-"
            ):
                self._version = None
                raise _Unreachable("the server sent the wrong part of the file")
            while block := _read(response):
                self._received += file.write(block)
            if getattr(response, "length", None):  # what is left of Content-Length
                raise _Unreachable("the connection closed before the end of the file")
        conditions = {"If-None-Match": tag} if tag else {"If-Modified-Since": date}
        return conditions if tag or date else {}


def _read(response: http.client.HTTPResponse) -> bytes:
    try:
        return response.read1(BLOCK)
    except TimeoutError:
        raise _Unreachable("timed out") from None
    except (OSError, http.client.HTTPException):
        raise _Unreachable("the connection broke before the end of the file") from None
