"""Putting a finished store into S3, which cannot rename a folder.

All is uploaded beside the old result first. Then the root's `zarr.json` gives way to a marker that
no reader opens, the server copies the files into place, and the new root comes last.
"""

import hashlib
import json
import socket
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from genohmm.errors import GenohmmError
from genohmm.remote.bucket import Changed, Prefix, tag_of
from genohmm.remote.s3 import CONNECTIONS

from .layout import ATTRIBUTE, DIGEST_KEY, FORMAT, INCOMING

ROOT = "zarr.json"
UPLOADING = "uploading"
"""A key of the root attribute, which only the marker has."""


def _each(function: Callable[[str], Any], keys: Iterable[str]) -> dict[str, Any]:
    pool, keys = ThreadPoolExecutor(CONNECTIONS), list(keys)
    try:
        return dict(zip(keys, pool.map(function, keys), strict=True))
    finally:
        pool.shutdown(cancel_futures=True)


def _marker(name: str) -> bytes:
    """zarr refuses its node type."""
    about = {"format": FORMAT, "complete": False, UPLOADING: name}
    root = {"zarr_format": 3, "node_type": "unfinished", "attributes": {ATTRIBUTE: about}}
    return json.dumps(root).encode()


def _stage(store: Path, keys: list[str], prefix: Prefix, staging: str) -> None:
    """What a stopped run has sent already is not sent again."""
    sent = prefix.tags(staging)

    def send(key: str) -> None:
        if sent.get(staging + key) != tag_of(data := (store / key).read_bytes()):
            prefix.put(staging + key, data)

    _each(send, keys)


def _move_in(keys: list[str], prefix: Prefix, staging: str, marker: str) -> None:
    there = prefix.tags()
    if there.get(ROOT) != marker:
        raise Changed
    # A run that was given up for dead may wake and copy. Now it has nothing to.
    others = [key for key in there if key.startswith(f"{INCOMING}/")]
    prefix.delete([key for key in others if not key.startswith(staging)])
    # An open reader checks the digest after each chunk, and a new one needs an array's metadata.
    gates = {key for key in (*there, *keys) if key == DIGEST_KEY or key.endswith(f"/{ROOT}")}
    old = {key for key in there if key != ROOT and not key.startswith(".")}
    for doomed in (old & gates, old - gates - set(keys)):
        prefix.delete(doomed)
    copied: dict[str, str] = {}
    for part in (set(keys) - gates, set(keys) & gates):
        copied |= _each(lambda key: prefix.copy(staging + key, key), part)
    if not copied.items() <= prefix.tags().items():
        raise Changed


def upload(store: Path, prefix: Prefix, replaced: str | None) -> None:
    """`replaced` is the tag of the root that the job found there, if any."""
    files = (path.relative_to(store).as_posix() for path in store.rglob("*") if path.is_file())
    keys = [key for key in files if key != ROOT and not key.startswith(".")]
    # The same for each attempt from one work folder, which only one run holds at a time.
    name = hashlib.sha256(socket.gethostname().encode() + bytes(store.parent)).hexdigest()[:16]
    _stage(store, keys, prefix, staging := f"{INCOMING}/{name}/")
    try:
        marker = prefix.swap(ROOT, _marker(name), replaced)
        _move_in(keys, prefix, staging, marker)
        prefix.swap(ROOT, (store / ROOT).read_bytes(), marker)
    except Changed:
        prefix.delete(prefix.tags(staging))
        raise GenohmmError(
            f"Another run has written to {prefix.url} meanwhile. Wait for it to end, and run the "
            "same command again."
        ) from None
    prefix.delete(prefix.tags(staging))
