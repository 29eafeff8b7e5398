"""Checking every file of a result."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from .chunks import checksum_of, fault_of, needed_keys, store_digest
from .layout import DIGEST_KEY
from .reader import StoreReader

_READERS = 4  # hides a network disk's latency


def chunk_faults(reader: StoreReader) -> tuple[list[str], dict[str, bytes]]:
    """A line for each chunk that is missing, cut or altered, and the checksums of the others."""

    def check(key: str) -> tuple[str, str | None, bytes]:
        chunk = reader.files.fetch(key)
        return key, fault_of(chunk), checksum_of(chunk or b"")

    with ThreadPoolExecutor(_READERS) as pool:
        checked = list(pool.map(check, [*needed_keys(reader.group), DIGEST_KEY]))
    faults = [f"{key} {fault}" for key, fault, _ in checked if fault]
    return faults, {key: own for key, fault, own in checked if not fault and key != DIGEST_KEY}


def _metadata_faults(reader: StoreReader, root: bytes) -> Iterator[str]:
    """Plain zarr may read an array's own metadata, of which the root holds a copy."""
    for name, copy in json.loads(root)["consolidated_metadata"]["metadata"].items():
        text = reader.files.fetch(key := f"{name}/zarr.json")
        try:
            is_same = json.loads(text or b"") == copy
        except ValueError:
            is_same = False
        if not is_same:
            yield f"{key} {'is missing' if text is None else 'is cut short or altered'}"


def verify_store(reader: StoreReader) -> tuple[list[str], int]:
    """All that is wrong with a store, and the number of its chunks that are sound."""
    faults, checksums = chunk_faults(reader)
    root = reader.files.fetch("zarr.json") or b""
    if not faults and store_digest(root, checksums) != reader.read("digest")[0]:
        faults.append("the digest fails: zarr.json was edited, or a chunk is in another's place")
    return [*faults, *_metadata_faults(reader, root)], len(checksums)
