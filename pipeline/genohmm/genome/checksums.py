"""Checks by content, of whole files and of any part that is read. They catch accidents only."""

import io
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import xxhash

BLOCK = 1 << 15
"""Bytes under one checksum. A short read costs a whole block, and a long one a call for each."""

_SIZE = 8  # bytes of a checksum


class Damaged(Exception):
    """A file is not as it was when its checksums were taken."""


class Checksummer:
    """Takes a file's bytes in pieces of any size, and gives each block's checksum."""

    def __init__(self) -> None:
        self._whole, self._last, self._room = bytearray(), xxhash.xxh3_64(), BLOCK

    def add(self, data: bytes) -> None:
        rest = memoryview(data)
        while len(rest) >= self._room:
            self._last.update(rest[: self._room])
            self._whole += self._last.digest()
            self._last.reset()
            rest, self._room = rest[self._room :], BLOCK
        self._last.update(rest)
        self._room -= len(rest)

    def checksums(self) -> bytes:
        """The last block is always short, if need be empty, so that they fix the length too."""
        return bytes(self._whole) + self._last.digest()


def checksums_of(pieces: Iterable[bytes]) -> bytes:
    checksummer = Checksummer()
    for piece in pieces:
        checksummer.add(piece)
    return checksummer.checksums()


def open_checked(path: str | Path, checksums: bytes) -> io.BufferedReader:
    """A binary file for reading, which raises `Damaged` rather than give a wrong byte."""
    # Buffered, so that the short reads of small contigs run no Python.
    return io.BufferedReader(_Checked(path, checksums), 2 * BLOCK)


class _Checked(io.RawIOBase):
    def __init__(self, path: str | Path, checksums: bytes) -> None:
        self._checksums, self._offset = checksums, 0
        self._descriptor = -1  # in case it is closed after a failure to open
        self._descriptor = os.open(path, os.O_RDONLY)

    def close(self) -> None:
        if not self.closed and self._descriptor >= 0:
            os.close(self._descriptor)
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._offset = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._offset}[whence]
        return self._offset

    def readinto(self, buffer: Any) -> int:
        """Whole blocks are checked where they land, since a copy would cost more than the check."""
        room, (number, skipped) = memoryview(buffer), divmod(self._offset, BLOCK)
        if skipped or len(room) < BLOCK:
            part = self._read_blocks(number, memoryview(bytearray(BLOCK)))[skipped:][: len(room)]
            room[: len(part)] = part
        else:
            part = self._read_blocks(number, room[: len(room) - len(room) % BLOCK])
        self._offset += len(part)
        return len(part)

    def _read_blocks(self, first: int, room: memoryview) -> memoryview:
        """As many as fill `room`, or all that are left."""
        size = 0  # one call gives at most 2 GB, and on some network disks less
        while size < len(room) and (
            more := os.preadv(self._descriptor, [room[size:]], first * BLOCK + size)
        ):
            size += more
        data, starts = room[:size], range(0, min(size + 1, len(room)), BLOCK)
        found = b"".join([xxhash.xxh3_64_digest(data[at : at + BLOCK]) for at in starts])
        if found != self._checksums[first * _SIZE : first * _SIZE + len(found)]:
            raise Damaged
        return data


def digest(*parts: bytes) -> str:
    return xxhash.xxh3_128_hexdigest(b"".join(map(xxhash.xxh3_128_digest, parts)))


def sealed(facts: dict[str, Any], key: str) -> str:
    """As JSON, with a digest that ties them to the `key` of their place in the cache."""
    return json.dumps({**facts, "seal": digest(key.encode(), json.dumps(facts).encode())})


def read_sealed(path: Path, key: str) -> dict[str, Any] | None:
    """None unless the file is as `sealed` made it for this key."""
    with suppress(OSError, ValueError, RecursionError):
        facts = json.loads(path.read_bytes())
        seal = isinstance(facts, dict) and facts.pop("seal", None)
        if seal == digest(key.encode(), json.dumps(facts).encode()):
            return dict(facts)
    return None
