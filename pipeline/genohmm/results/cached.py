"""Many small reads of a store, in the genome's order, nearly all served by a few chunks."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from genohmm_kernels.arrays import Array

from .reader import ResultReader

_COMPLEMENT = bytes.maketrans(b"ACGTURYKMBDHVacgturykmbdhv", b"TGCAAYRMKVHDBtgcaayrmkvhdb")


class CachedArray:
    """The store's `sequence` or `viterbi`."""

    def __init__(self, reader: ResultReader, name: str) -> None:
        self.size = size = int(reader.array(name).chunks[0])
        self._chunk = lru_cache(4)(lambda n: reader.read(name, slice(n * size, (n + 1) * size)))

    def read(self, start: int, end: int) -> Array:
        """At least one row. The caller may not change them."""
        size = self.size
        numbers = range(start // size, (end - 1) // size + 1)
        parts = [self._chunk(n)[max(start - n * size, 0) : end - n * size] for n in numbers]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def reverse_complement(letters: bytes) -> bytes:
    return letters[::-1].translate(_COMPLEMENT)


def spliced(sequence: CachedArray, exons: Iterable[tuple[int, int]], strand: str) -> bytes:
    """The letters of these ascending rows, joined, as their strand reads them."""
    letters = b"".join([sequence.read(*exon).tobytes() for exon in exons])
    return reverse_complement(letters) if strand == "-" else letters
