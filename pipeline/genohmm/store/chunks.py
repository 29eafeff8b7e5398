"""Chunks as files: which ones a store must have, and the checksum that ends each."""

import hashlib
import itertools
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np

from genohmm_kernels.arrays import Ints

from .layout import ATTRIBUTE, DIGEST_KEY, ROW_ARRAYS

Checksums = dict[str, bytes]
"""By key, which is a chunk's path inside the store."""

_CHECKSUM_BYTES = 4
_RESIDUE = 0x48674BC7  # the CRC-32C of any bytes that end in their own


def reached_chunks(ranges: Ints, rows: int) -> list[int]:
    """The numbers of the chunks, each of `rows`, that hold some of (range, 2) rows."""
    low, high = ranges[ranges[:, 1] > ranges[:, 0]].T
    first, after = low // rows, (high - 1) // rows + 1
    size = int(after.max(initial=0)) + 1
    depth = np.cumsum(np.bincount(first, minlength=size) - np.bincount(after, minlength=size))
    return list(np.flatnonzero(depth).tolist())


def needed_keys(group: Any) -> list[str]:
    """Every chunk of a store's arrays but the digest's own."""
    reached = reached_chunks(group["regions"][...], group["viterbi"].chunks[0])
    keys = []
    for name, array in sorted(group.arrays()):
        grid: list[Iterable[int]] = [range(count) for count in array.cdata_shape]
        if name in ROW_ARRAYS:
            grid[0] = reached
        keys += ["/".join([name, "c", *map(str, at)]) for at in itertools.product(*grid)]
    return [key for key in keys if key != DIGEST_KEY]


def body_of(chunk: bytes) -> memoryview:
    return memoryview(chunk)[:-_CHECKSUM_BYTES]


def checksum_for(body: bytes) -> bytes:
    return bytes(google_crc32c.value(body).to_bytes(_CHECKSUM_BYTES, "little"))


def checksum_of(chunk: bytes) -> bytes:
    """The one that it was written with."""
    return chunk[-_CHECKSUM_BYTES:]


def fault_of(chunk: bytes | None) -> str | None:
    """What is wrong with a chunk's file, if anything."""
    if chunk is None:
        return "is missing"
    if len(chunk) <= _CHECKSUM_BYTES or google_crc32c.value(chunk) != _RESIDUE:
        return "is cut short or altered (its checksum fails)"
    return None


def stored_checksums(store: Path, keys: Iterable[str]) -> Checksums:
    """Of those chunks that exist, without reading the rest of them."""
    found = {}
    for key in keys:
        try:
            with open(f"{store}/{key}", "rb", buffering=0) as file:
                file.seek(max(os.fstat(file.fileno()).st_size - _CHECKSUM_BYTES, 0))
                found[key] = file.read(_CHECKSUM_BYTES)
        except FileNotFoundError:
            continue
    return found


def are_intact(store: Path, checksums: Checksums) -> bool:
    """Whether these chunks are there, sound, and the very ones that had these checksums."""
    for key, checksum in checksums.items():
        try:
            chunk = (store / key).read_bytes()
        except FileNotFoundError:
            return False
        if fault_of(chunk) or checksum_of(chunk) != checksum:
            return False
    return True


def store_digest(root: bytes, checksums: Checksums) -> str:
    """Of the root attribute, the arrays' metadata and every chunk's checksum in its place."""
    document = json.loads(root)
    described = [document["attributes"][ATTRIBUTE], document.get("consolidated_metadata")]
    listed = {key: checksum.hex() for key, checksum in checksums.items()}
    return hashlib.sha256(json.dumps([*described, listed], sort_keys=True).encode()).hexdigest()
