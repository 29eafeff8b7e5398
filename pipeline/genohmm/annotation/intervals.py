"""Intervals from BED, GFF3 and GTF files, and their place in a genome."""

import re
from dataclasses import dataclass
from urllib.parse import unquote

import numpy as np

from genohmm.errors import InputError
from genohmm.files import PathLike, decoded
from genohmm.genome import streams
from genohmm.genome.genome import Contigs
from genohmm.genome.names import why_not_one
from genohmm_kernels.arrays import Ints

from .rows import RowParser


@dataclass(frozen=True, eq=False)
class Intervals:
    """Parallel columns, in file order. `start` and `end` are 0-based and half-open."""

    source: str  # the file, for messages
    format: str  # "bed", or "gff" for GFF3 and GTF
    contig: list[str]
    start: Ints
    end: Ints
    name: list[str]  # BED's column 4, or the GFF type; "" if absent
    strand: list[str]  # "+", "-" or "."
    line: Ints
    attributes: list[str]  # GFF's column 9 as written; "" for BED

    def __len__(self) -> int:
        return len(self.contig)

    def attribute(self, key: str) -> list[str]:
        """One attribute of each interval, unescaped; "" where it is absent."""
        search = re.compile(rf'(?:^|;)\s*{re.escape(key)}(?:=([^;]*)| +"([^"]*)"| +([^;]*))').search
        found = map(search, self.attributes)
        return [(unquote(m[1] or "") or m[2] or m[3] or "").strip() if m else "" for m in found]

    def place(self, index: int) -> str:
        """The file and line of one interval, to start a message with."""
        return f"{self.source}, line {self.line[index]}"


def read_intervals(path: PathLike) -> Intervals:
    """The format, compression and encoding are told by content."""
    source, parser = str(path), RowParser()
    try:
        with open(path, "rb") as file:
            blocks = streams.narrowed(streams.unpacked(streams.read_blocks(file), source), source)
            for number, text in streams.lines(blocks, source):
                try:
                    parser.take(decoded(text), number)
                except ValueError as error:
                    raise InputError(f"{source}, line {number}: {error}") from None
    except OSError as error:
        raise InputError(f"{source}: cannot read the intervals: {error.strerror}.") from None
    rows, format = parser.rows, parser.format or "bed"
    contig, name, strand, attributes = ([str(row[i]) for row in rows] for i in (0, 3, 4, 6))
    start, end, lines = (np.array([row[i] for row in rows], np.int64) for i in (1, 2, 5))
    return Intervals(source, format, contig, start, end, name, strand, lines, attributes)


def match_contigs(intervals: Intervals, contigs: Contigs, skip_absent: bool = False) -> Ints:
    """Each interval's contig number.

    `skip_absent` gives -1 for a contig that the genome lacks, provided that some contig matches.
    """
    found = {name: contigs.candidates(name) for name in dict.fromkeys(intervals.contig)}
    skip_absent = skip_absent and any(found.values())
    for name, candidates in found.items():
        if len(candidates) > 1 or not (candidates or skip_absent):
            place = intervals.place(intervals.contig.index(name))
            raise InputError(f"{place}: no {why_not_one(name, contigs.names, candidates)}")
    numbers = np.array([(found[name] or [-1])[0] for name in intervals.contig], np.int64)
    if len(past := np.flatnonzero((intervals.end > contigs.lengths[numbers]) & (numbers >= 0))):
        index, contig = past[0], numbers[past[0]]
        raise InputError(
            f"{intervals.place(index)}: the interval ends at {intervals.end[index]:,}, but "
            f"{contigs.names[contig]!r} has only {contigs.lengths[contig]:,} bases. Check that "
            "the file was made for this assembly."
        )
    return numbers
