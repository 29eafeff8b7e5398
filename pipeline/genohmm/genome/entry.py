"""The files of an indexed genome in the cache, none of which is used unchecked.

The facts are sealed with the entry's key. They hold a digest of the index and the checksums, and
those cover each block of the FASTA, whether it is the user's file or a copy.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

from . import streams
from .cache import flush
from .checksums import Damaged, checksums_of, digest, read_sealed, sealed

INDEX, COPY = "index.fai", "sequence.fa"
_FACTS, _CHECKSUMS = "contigs.json", "checksums"

Facts = dict[str, Any]


def finish(folder: Path, key: str, facts: Facts, checksums: bytes) -> Facts:
    """Complete a folder that has its index, and its copy if it needs one."""
    (folder / _CHECKSUMS).write_bytes(checksums)
    index = digest((folder / INDEX).read_bytes(), checksums)
    facts = facts | {"is_copied": (folder / COPY).exists(), "index_digest": index}
    (folder / _FACTS).write_text(sealed(facts, key))
    for path in folder.iterdir():
        flush(path)
    return facts


def read_checksums(index: Path, index_digest: str) -> bytes:
    """Raises `Damaged` unless both they and the index beside them are sound."""
    checksums = index.with_name(_CHECKSUMS).read_bytes()
    if digest(index.read_bytes(), checksums) != index_digest:
        raise Damaged
    return checksums


def load(folder: Path, key: str) -> Facts | None:
    """None unless every byte of the entry is as it was written."""
    if not (facts := read_sealed(folder / _FACTS, key)):
        return None
    with suppress(OSError, Damaged):
        checksums = read_checksums(folder / INDEX, facts["index_digest"])
        if not facts["is_copied"]:  # the key vouches for the user's own file
            return facts
        with open(folder / COPY, "rb") as copy:
            if checksums_of(streams.read_blocks(copy)) == checksums:
                return facts
    return None
