"""Ranges that cross the origin of a circle. As in GFF3, such a range ends past its contig's end."""

from functools import partial

import numpy as np

from genohmm.genome.genome import Contigs
from genohmm.ranges import around, covered
from genohmm_kernels.arrays import Array, Ints

from .reader import ResultReader


def cut_at_origins(contigs: Contigs, contig: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """(piece, 2) rows, and the range that each is of. Ranges in order give pieces in order."""
    offsets, lengths = contigs.offsets[contig], contigs.lengths[contig]
    rows = np.stack([start, np.minimum(end, lengths)], 1) + offsets[:, None]
    if not len(crossing := np.flatnonzero(end > lengths)):
        return rows, np.arange(len(rows))
    rests = np.stack([offsets, offsets + end - lengths], 1)[crossing]
    rows, owner = np.concatenate([rests, rows]), np.append(crossing, np.arange(len(rows)))
    order = np.argsort(rows[:, 0], kind="stable")
    return rows[order], owner[order]


def touch(pieces: Ints, owner: Ints, ranges: Ints) -> Array:
    """Given what `cut_at_origins` returns, whether each range reaches into `ranges`."""
    return np.bincount(owner, covered(pieces, ranges)) > 0


class Stretches:
    """(stretch, 2) rows of the contigs `contig`, read as one array. A stretch of a circle may
    leave its contig at either end, and then goes round."""

    def __init__(self, reader: ResultReader, contig: Ints, rows: Ints) -> None:
        offsets, lengths = reader.contigs.offsets[contig], reader.contigs.lengths[contig]
        self.contig, self.spans = contig, rows - offsets[:, None]
        ends = np.cumsum(sizes := rows[:, 1] - rows[:, 0])
        self.places = np.stack([ends - sizes, ends], 1)  # in what `read` gives
        self._reader = reader
        self._each = np.column_stack([offsets, self.spans, lengths]).tolist()
        self._low = int(max(rows[0, 0], offsets[0]))
        self._high = int(min(rows[-1, 1], offsets[-1] + lengths[-1]))

    def read(self, name: str, *column: int) -> Array:
        def from_store(first: int, last: int) -> Array:
            return self._reader.read(name, (slice(first, last), *column))

        def part(offset: int, start: int, end: int) -> Array:
            if self._low <= offset + start and offset + end <= self._high:
                return block[offset + start - self._low : offset + end - self._low]
            return from_store(offset + start, offset + end)

        block = from_store(self._low, self._high)
        return np.concatenate([around(partial(part, at), *span) for at, *span in self._each])
