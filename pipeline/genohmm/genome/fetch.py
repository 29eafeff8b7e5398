"""A worker's reads, through one pyfaidx handle per process."""

import os
import threading
import warnings
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pyfaidx

from genohmm.errors import GenohmmError

from .genome import Source

_LONG = 1 << 12
_OPENING = threading.Lock()


@lru_cache(maxsize=4)
def _handle(fasta: str, index: str, modified_ns: int, process: int) -> pyfaidx.Faidx:
    """`process` is part of the key because a forked handle returns wrong bases.

    The `Source` itself is not, since keeping it would keep its cache entry from being cleaned.
    """
    with warnings.catch_warnings():
        # The index was chosen by the file's content, so their dates mean nothing.
        warnings.filterwarnings("ignore", "Index file .* is older")
        return pyfaidx.Faidx(fasta, index, rebuild=False, build_index=False)


def _read(handle: pyfaidx.Faidx, name: str, start: int, end: int) -> list[Any]:
    """Buffers of letters. pyfaidx drops line ends slowly and under the GIL; numpy does neither."""
    if end - start < _LONG:
        return [handle.from_file(name, start + 1, end).encode()]
    raw = handle.from_file(name, start + 1, end, internals=True)[0].encode()
    record = handle.index[name]
    first = raw.find(b"\n") + 1
    if not first:
        return [raw.rstrip(b"\r")]
    count = (len(raw) - first) // record.lenb
    lines = np.frombuffer(raw, np.uint8, count * record.lenb, first).reshape(count, record.lenb)
    middle = np.ascontiguousarray(lines[:, : record.lenc]).ravel()
    return [raw[:first].strip(), middle, raw[first + lines.size :].strip()]


def fetch(source: Source, ranges: Iterable[tuple[int, int, int]]) -> bytes:
    """The letters of each (contig number, start, end), joined."""
    changed = GenohmmError(
        f"{source.fasta} changed or vanished while the job was reading it. Run the job again."
    )
    try:
        with _OPENING:
            handle = _handle(source.fasta, source.index, source.modified_ns, os.getpid())
        parts: list[Any] = []
        expected = 0
        for contig, start, end in ranges:
            parts += _read(handle, str(contig), start, end)
            expected += end - start
        letters, now = b"".join(parts), os.stat(source.fasta)
    except (OSError, UnicodeError, pyfaidx.FetchError) as error:
        raise changed from error
    if (len(letters), now.st_size, now.st_mtime_ns) != (expected, source.size, source.modified_ns):
        raise changed
    return letters
