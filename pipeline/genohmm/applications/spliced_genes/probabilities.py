"""The probability of an exon or a gene, from the posteriors of the five labels.

Labels follow one another only as intron - coding - between - coding - intron. That chain has no
loop, so the posteriors of two neighbouring bases fix the probability of each change of label
there, unless paths also make the opposite change at that very place. A structure's probability is
that of its left boundary, times the probability of each further base's label given the label of
the base before. It would be exact if a path's labels had no memory of more than one base.
"""

from functools import lru_cache

import numpy as np

from genohmm.ranges import changes
from genohmm.results.labels import columns_of
from genohmm.results.reader import ResultReader
from genohmm_kernels.arrays import Array, Floats, Ints

from .labels import IN_GENES

_LEAST = 1e-12  # far below the step of a stored posterior; it only keeps logs finite


class Probabilities:
    def __init__(self, reader: ResultReader) -> None:
        self._reader, self._columns = reader, columns_of(reader, IN_GENES)
        self._size = int(reader.array("posterior").chunks[0])
        self._chunk = lru_cache(4)(self._steps)

    def _steps(self, number: int) -> tuple[Ints, Floats]:
        """The few rows of a chunk at which any posterior changes, and (row, label) from there."""
        rows = slice(number * self._size, (number + 1) * self._size)
        read = ([self._reader.read("posterior", (rows, n)) for n in own] for own in self._columns)
        columns = [sum(parts[1:], parts[0]) for parts in read]
        moves = np.zeros(len(columns[0]), bool)
        for column in columns:
            moves[changes(column.view(np.uint32))] = True  # as bits, since NaN differs from NaN
        steps = np.flatnonzero(moves)
        values = np.stack([column[steps] for column in columns], 1).astype(float)
        return rows.start + steps, np.nan_to_num(values)

    def of(self, segments: Array) -> tuple[Floats, Floats]:
        """For whole genes' `SEGMENT`s: the probability of each segment, and of each gene."""
        start, end, label = segments["start"], segments["end"], segments["label"]
        before, after = start - ~segments["cut_left"], end - segments["cut_right"]
        reach = zip((before // self._size).tolist(), (after // self._size).tolist(), strict=True)
        numbers = sorted({n for first, last in reach for n in range(first, last + 1)})
        rows, values = map(np.concatenate, zip(*map(self._chunk, numbers), strict=True))

        def at(row: Ints) -> Floats:
            return np.asarray(values[np.searchsorted(rows, row, "right") - 1])

        is_first, is_intron = segments["is_first"], label % 2 == 1
        into_gene, into_intron = _flows(at(start) - at(before), label)
        enters = np.where(is_first, into_gene, np.where(is_intron, into_intron, -into_intron))
        enters = np.where(segments["cut_left"], _own(at(start), label), enters).clip(0)
        last = _own(at(end - 1), label)
        out_of_gene = -_flows(at(after) - at(end - 1), label)[0]
        leaves = np.where(np.roll(is_first, -1), out_of_gene, np.roll(enters, -1))
        onward = np.where(segments["cut_right"], 1, (leaves / last.clip(_LEAST)).clip(0, 1))
        onward *= _stays(segments, rows, values)
        firsts = np.flatnonzero(is_first)
        return enters * onward, enters[firsts] * np.multiply.reduceat(onward, firsts)


def _own(values: Floats, label: Ints) -> Floats:
    return np.asarray(values[np.arange(len(label)), label])


def _flows(jumps: Floats, label: Ints) -> tuple[Floats, Floats]:
    """On each label's strand, the net flows from between genes to coding, and on to intron."""
    into_intron = _own(jumps, label | 1)
    return _own(jumps, label & ~1) + into_intron, into_intron


def _stays(segments: Array, rows: Ints, values: Floats) -> Floats:
    """(segment,) the probability of keeping its label from its first base to its last."""
    owner = np.searchsorted(segments["start"], rows) - 1
    steps = np.flatnonzero((owner >= 0) & (rows < segments["end"][owner]))
    label = segments["label"][owner[steps]]
    into_gene, into_intron = _flows(values[steps] - values[steps - 1], label)
    from_coding = into_intron.clip(0) + (-into_gene).clip(0)
    leaving = np.where(label % 2 == 1, (-into_intron).clip(0), from_coding)
    staying = 1 - leaving / _own(values[steps - 1], label).clip(_LEAST)
    logs = np.bincount(owner[steps], np.log(staying.clip(_LEAST)), len(segments))
    return np.asarray(np.exp(logs))
