"""A worker's reads, through one pyfaidx handle per process."""

import os
import threading
import warnings
from collections.abc import Iterable
from functools import lru_cache

import pyfaidx

from genohmm.errors import GenohmmError

from .genome import Source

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


def fetch(source: Source, ranges: Iterable[tuple[int, int, int]]) -> bytes:
    """The letters of each (contig number, start, end), joined."""
    changed = GenohmmError(
        f"{source.fasta} changed or vanished while the job was reading it. Run the job again."
    )
    try:
        with _OPENING:
            handle = _handle(source.fasta, source.index, source.modified_ns, os.getpid())
        parts, expected = [], 0
        for contig, start, end in ranges:
            parts.append(handle.from_file(str(contig), start + 1, end))
            expected += end - start
        letters, now = "".join(parts).encode(), os.stat(source.fasta)
    except (OSError, UnicodeError, pyfaidx.FetchError) as error:
        raise changed from error
    if (len(letters), now.st_size, now.st_mtime_ns) != (expected, source.size, source.modified_ns):
        raise changed
    return letters
