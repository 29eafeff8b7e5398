"""What passes have found so far, kept on disk so that a killed job can replay it."""

import hashlib
import io
import os
import pickle
import struct
import zlib
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from genohmm.genome.genome import Genome, Source
from genohmm.store.durable import sync_path

_FRAME = struct.Struct("<QI")  # a record's length and CRC-32
_NUMPY = ("dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer")


def digest_of(*values: Any) -> str:
    """Of dataclasses, arrays and plain values, by content. Where the genome lies does not count."""
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        digest.update(f"<{type(value).__name__}".encode())
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            digest.update(f"{value.dtype.str}{value.shape}".encode() + value.tobytes())
        elif value is None or isinstance(value, str | bytes | int | float | Enum | Path):
            digest.update(repr(value).encode())
        elif isinstance(value, list | tuple):
            for item in value:
                add(item)
        elif isinstance(value, dict):
            add(list(value.items()))
        elif isinstance(value, set | frozenset):
            add(sorted(map(digest_of, value)))
        elif isinstance(value, Genome):
            add(value.digest)
        elif not is_dataclass(value):
            digest.update(pickle.dumps(value))  # at worst, equal values differ and work is redone
        elif not isinstance(value, Source):
            add([getattr(value, field.name) for field in fields(value)])
        digest.update(b">")

    add(values)
    return digest.hexdigest()[:32]


class _Records(pickle.Unpickler):
    """Builds arrays and our own dataclasses, and calls nothing else."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package == "numpy" and name in _NUMPY:
            return super().find_class(module, name)
        is_ours = package in ("genohmm", "genohmm_kernels") and "." not in name
        if is_ours and is_dataclass(found := super().find_class(module, name)):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a record")


def _checksum(name: str, offset: int, body: bytes | memoryview) -> int:
    """Of its place too: a sound record of another pass, or out of its turn, is a wrong one."""
    return zlib.crc32(body, zlib.crc32(f"{name} {offset}".encode()))


@dataclass(frozen=True)
class Journal:
    """A file of records for each pass. A record that is cut short or damaged ends its file."""

    folder: Path

    def read(self, name: str) -> list[Any]:
        """The sound records. Whatever follows them is cut off, so that more can be added."""
        path, records, offset = self.folder / name, [], 0
        data = memoryview(path.read_bytes() if path.exists() else b"")
        while offset + _FRAME.size <= len(data):
            size, checksum = _FRAME.unpack_from(data, offset)
            body = data[offset + _FRAME.size : offset + _FRAME.size + size]
            if len(body) != size or _checksum(name, offset, body) != checksum:
                break
            try:
                records.append(_Records(io.BytesIO(zlib.decompress(body))).load())
            except (pickle.UnpicklingError, zlib.error, ImportError, AttributeError):
                break
            offset += _FRAME.size + size
        if offset < len(data):
            os.truncate(path, offset)
        return records

    def add(self, name: str, records: list[Any]) -> None:
        """They are on the disk when this returns."""
        with open(self.folder / name, "ab") as file:
            is_new = not file.tell()
            for record in records:
                body = zlib.compress(pickle.dumps(record), 1)
                file.write(_FRAME.pack(len(body), _checksum(name, file.tell(), body)) + body)
            file.flush()
            os.fsync(file.fileno())
        if is_new:
            sync_path(self.folder)
