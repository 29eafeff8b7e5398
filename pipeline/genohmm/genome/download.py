"""Fetching a URL into the cache: once, while the server says that it has not changed."""

import hashlib
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from genohmm.errors import GenohmmError
from genohmm.progress import log
from genohmm.remote import transfer
from genohmm.remote.answer import Unreachable
from genohmm.remote.transfer import Transfer, Version
from genohmm.remote.urls import public_name

from .cache import Slot, flush, writing_cache
from .checksums import read_sealed, sealed

_FACTS = "download.json"


def download(url: str) -> tuple[Path, Slot]:
    """The local copy, and the slot to hold while reading it."""
    name = public_name(url)
    with writing_cache():
        key = hashlib.sha256(url.encode(errors="replace")).hexdigest()[:32]
        slot = Slot("downloads", key, name)
        with slot.writing() as aside:
            copy, known = _known(slot.folder, name)
            try:
                size = copy.stat().st_size if copy else 0
                version = Transfer(url, aside / "data", known, size).run()
            except Unreachable as error:
                if copy is None:
                    raise GenohmmError(
                        f"{name}: no download after {len(transfer.PAUSES) + 1} attempts: {error}. "
                        "Check the address and the network, or download the file and give its path."
                    ) from None
                log.warning("%s: %s. Using the copy that was downloaded earlier.", name, error)
                return copy, slot
            current = _keep(aside, version, copy) if version else copy
            assert current
            return current, slot


def _known(folder: Path, name: str) -> tuple[Path | None, Version | None]:
    """An earlier download that is sound, and its version, which the first release did not keep."""
    if known := read_sealed(folder / _FACTS, folder.name):
        with suppress(OSError):
            if _sha256(folder / known["file"]) == known["file"]:
                version = Version(**known["version"]) if "version" in known else None
                return folder / known["file"], version
        log.warning("%s: its copy in the cache is damaged, and is being fetched again.", name)
    return None, None


def _sha256(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _keep(aside: Path, version: Version, earlier: Path | None) -> Path:
    """Files are named by content, so one that other jobs are reading stays if nothing changed."""
    folder = aside.parent
    copy = folder / _sha256(aside / "data")
    if copy != earlier:
        flush(aside / "data")
        (aside / "data").replace(copy)
    facts = {"file": copy.name, "version": asdict(version)}
    (aside / _FACTS).write_text(sealed(facts, folder.name))
    (aside / _FACTS).replace(folder / _FACTS)
    for outdated in set(folder.glob("[0-9a-f]" * len(copy.name))) - {copy}:
        outdated.unlink(missing_ok=True)
    return copy
