"""A worker's reads, through one pyfaidx handle per process. Each byte is checked as it is read."""

import os
import socket
import threading
import warnings
from collections.abc import Iterable
from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pyfaidx

from genohmm.errors import GenohmmError
from genohmm.ranges import around
from genohmm_kernels.arrays import Bytes

from .checksums import Damaged, open_checked
from .entry import read_checksums
from .genome import Source

_LONG = 1 << 12
_OPENING = threading.Lock()


@lru_cache(maxsize=4)
def _handle(fasta: str, index: str, digest: str, modified_ns: int, process: int) -> pyfaidx.Faidx:
    """`process` is part of the key because a forked handle returns wrong bases.

    The `Source` itself is not, since keeping it would keep its cache entry from being cleaned.
    """
    checksums = read_checksums(Path(index), digest)
    with warnings.catch_warnings():
        # The index was chosen by the file's content, so their dates mean nothing.
        warnings.filterwarnings("ignore", "Index file .* is older")
        handle = pyfaidx.Faidx(fasta, index, rebuild=False, build_index=False)
    read_checksums(Path(index), digest)  # again, since pyfaidx read the index for itself
    handle.file.close()
    handle.file = open_checked(fasta, checksums)
    return handle


def _read(handle: pyfaidx.Faidx, name: str, start: int, end: int) -> list[Any]:
    """Letters as bytes, and as an array of whole lines: pyfaidx would join those under the GIL."""
    # It reads the next record's '>' too if a full last line has a shorter end than the others.
    if end - start < _LONG:
        return [handle.from_file(name, start + 1, end)[: end - start].encode()]
    raw = handle.from_file(name, start + 1, end, internals=True)[0].encode()
    record = handle.index[name]
    first = raw.find(b"\n") + 1
    if not first:
        return [raw.rstrip(b"\r")]
    count = (len(raw) - first) // record.lenb
    lines = np.frombuffer(raw, np.uint8, count * record.lenb, first).reshape(count, record.lenb)
    head, middle = raw[:first].strip(), lines[:, : record.lenc]
    return [head, middle, raw[first + lines.size :][: end - start - len(head) - middle.size]]


def _joined(parts: list[Any]) -> Bytes:
    arrays: list[Bytes] = []
    for kind, run in groupby(parts, type):
        alike = list(run)
        arrays += [np.frombuffer(b"".join(alike), np.uint8)] if kind is bytes else alike
    letters, at = np.empty(sum(array.size for array in arrays), np.uint8), 0
    for array in arrays:
        letters[at : (at := at + array.size)].reshape(array.shape)[...] = array
    return letters


def _letters(handle: pyfaidx.Faidx, name: str, start: int, end: int) -> Bytes:
    return _joined(_read(handle, name, start, end))


def fetch(source: Source, ranges: Iterable[tuple[int, int, int]]) -> Bytes:
    """The letters of each (contig number, start, end), joined.

    A range that leaves its contig goes round it.
    """
    try:
        with _OPENING:
            handle = _handle(
                source.fasta, source.index, source.index_digest, source.modified_ns, os.getpid()
            )
        parts: list[Any] = []
        expected = 0
        for contig, start, end in ranges:
            name = str(contig)
            length = handle.index[name].rlen
            if start >= 0 and end <= length:
                parts += _read(handle, name, start, end)
            else:
                parts.append(around(partial(_letters, handle, name), start, end, length))
            expected += end - start
        letters, now = _joined(parts), os.stat(source.fasta)
        found = len(letters), now.st_size, now.st_mtime_ns
        if found != (expected, source.size, source.modified_ns):
            raise Damaged
    except (Damaged, OSError, pyfaidx.FetchError) as error:
        _handle.cache_clear()  # the next job must open the file that has replaced this one
        raise GenohmmError(
            f"{source.fasta} or its index in the cache changed or vanished while the job was "
            f"reading it on the host {socket.gethostname()}. Run the job again: whatever is "
            "damaged in the cache is then rebuilt."
        ) from error
    return letters
