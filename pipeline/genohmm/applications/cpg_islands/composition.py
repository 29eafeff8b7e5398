"""Counting bases and CpGs in ranges of a store's sequence."""

from dataclasses import dataclass

import numpy as np

from genohmm.alphabet import DNA
from genohmm.ranges import count_up
from genohmm.results.chunks import chunks_of, read_ahead
from genohmm.results.reader import ResultReader
from genohmm_kernels.arrays import Floats, Ints

_SYMBOL = DNA.lookup()
C, G, _UNKNOWN = DNA.symbols.index("C"), DNA.symbols.index("G"), len(DNA)


@dataclass(frozen=True)
class Composition:
    """Counts for each range, whatever the letter case. Ambiguity codes are not `known`."""

    known: Ints
    c: Ints
    g: Ints
    cpg: Ints

    @property
    def gc_share(self) -> Floats:
        return np.asarray((self.c + self.g) / np.maximum(self.known, 1))

    @property
    def observed_expected(self) -> Floats:
        """CpGs over those of the same bases in a random order; 0 without both C and G."""
        return np.asarray(self.cpg / np.maximum(self.c, 1) * self.known / np.maximum(self.g, 1))

    def total(self) -> "Composition":
        """All the ranges as one."""
        return Composition(*(n.sum(keepdims=True) for n in (self.known, self.c, self.g, self.cpg)))


def composition(reader: ResultReader, ranges: Ints) -> Composition:
    """`ranges` is (range, 2) rows, none empty; they may overlap. Reads only their chunks."""

    def count(rows: slice) -> tuple[Ints, Ints]:
        here = np.flatnonzero((ranges[:, 0] < rows.stop) & (ranges[:, 1] > rows.start))
        low, high = ranges[here].clip(rows.start, rows.stop).T
        # A CpG counts where its C lies, and its G may be the next chunk's first base.
        reach = np.minimum(ranges[here, 1], high + 1)
        first = int(low.min())
        letters = reader.read("sequence", slice(first, int(reach.max())))
        # Islands are a hundredth of a genome, so gather them before looking at any base.
        sizes = reach - low
        symbols = _SYMBOL[letters[np.repeat(low - first, sizes) + count_up(sizes)]]
        starts, ends = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
        known, c, g = symbols < _UNKNOWN, symbols == C, symbols == G
        flags = np.stack([known, c, g, c & np.roll(g, -1)])
        flags[3, ends] = False
        flags[:, ends[reach > high]] = False
        return here, np.add.reduceat(flags, starts, axis=1, dtype=np.int64)

    totals = np.zeros((4, len(ranges)), np.int64)
    for here, counts in read_ahead(count, chunks_of(reader, ranges)):
        totals[:, here] += counts
    return Composition(*totals)


def composition_of_features(reader: ResultReader, pieces: Ints, owner: Ints) -> Composition:
    """Given `feature_pieces`. A CpG may lie across the origin of a circle."""
    each = composition(reader, pieces)
    known, c, g, cpg = (
        np.bincount(owner, counts).astype(np.int64)
        for counts in (each.known, each.c, each.g, each.cpg)
    )
    if len(pieces) > len(known):
        last = len(owner) - 1 - np.unique(owner[::-1], return_index=True)[1]
        first = np.unique(owner, return_index=True)[1]
        crossing = first < last
        before, after = pieces[last[crossing], 1] - 1, pieces[first[crossing], 0]
        left, right = (composition(reader, np.stack([n, n + 1], 1)) for n in (before, after))
        cpg[crossing] += left.c * right.g
    return Composition(known, c, g, cpg)
