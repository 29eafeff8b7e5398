"""A worker's reads, through one pyfaidx handle per process. Each byte is checked as it is read."""

import os
import socket
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pyfaidx

from genohmm.errors import GenohmmError
from genohmm.files import decoded
from genohmm.ranges import around
from genohmm.text import one_word
from genohmm_kernels.arrays import Bytes

from .checksums import Damaged, open_checked
from .entry import read_checksums
from .fasta import without_marks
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


def _read_records(handle: pyfaidx.Faidx, records: list[pyfaidx.IndexRecord]) -> bytes:
    """Whole ones that follow each other, in one read: a call for each holds the GIL too long."""
    raw = _bytes(handle, first := records[0].offset, records[-1].bend)
    lines = (raw[offset - first : end - first] for _, offset, _, _, end, _ in records)
    # As in `_read`, the last byte may be the next record's '>'.
    return b"".join([one.removesuffix(b">") for one in lines]).translate(None, b"\r\n")


def _bytes(handle: pyfaidx.Faidx, start: int, end: int) -> bytes:
    with handle.lock:
        handle.file.seek(start)
        return bytes(handle.file.read(end - start))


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


@contextmanager
def _reading(source: Source) -> Iterator[pyfaidx.Faidx]:
    try:
        with _OPENING:
            handle = _handle(
                source.fasta, source.index, source.index_digest, source.modified_ns, os.getpid()
            )
        yield handle
        now = os.stat(source.fasta)
        if (now.st_size, now.st_mtime_ns) != (source.size, source.modified_ns):
            raise Damaged
    except (Damaged, OSError, pyfaidx.FetchError) as error:
        _handle.cache_clear()  # the next job must open the file that has replaced this one
        raise GenohmmError(
            f"{source.fasta} or its index in the cache changed or vanished while the job was "
            f"reading it on the host {socket.gethostname()}. Run the job again: whatever is "
            "damaged in the cache is then rebuilt."
        ) from error


def fetch(source: Source, ranges: Iterable[tuple[int, int, int]]) -> Bytes:
    """The letters of each (contig number, start, end), joined.

    A range that leaves its contig goes round it.
    """
    with _reading(source) as handle:
        parts: list[Any] = []
        run: list[pyfaidx.IndexRecord] = []
        expected, following = 0, -1
        for contig, start, end in ranges:
            record = handle.index[name := str(contig)]
            is_whole = start == 0 and 0 < end == record.rlen < _LONG
            if run and not (is_whole and contig == following):
                parts.append(_read_records(handle, run))
                run = []
            if is_whole:
                run.append(record)
            elif start >= 0 and end <= record.rlen:
                parts += _read(handle, name, start, end)
            else:
                parts.append(around(partial(_letters, handle, name), start, end, record.rlen))
            expected, following = expected + end - start, contig + 1
        letters = _joined([*parts, _read_records(handle, run)] if run else parts)
        if len(letters) != expected:
            raise Damaged
    return letters


def description_of(source: Source, contig: int) -> str:
    """What follows the name in the header of a record that has letters, as one printable line."""
    with _reading(source) as handle:
        offset, size, before = handle.index[str(contig)].offset, 128, b""
        while b"\n>" not in before and size < 2 * offset + 256:
            size *= 2
            before = b"\n" * (size >= offset) + _bytes(handle, max(offset - size, 0), offset)
    words = decoded(without_marks(before.rpartition(b"\n>")[2])).split()[1:]
    return " ".join(map(one_word, words))
