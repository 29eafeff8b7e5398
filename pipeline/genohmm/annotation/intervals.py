"""The one reader of annotation files, and the place of their intervals in a genome."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from genohmm.errors import InputError
from genohmm.files import PathLike
from genohmm.genome import streams
from genohmm.genome.genbank import START
from genohmm.genome.genome import Contigs
from genohmm.genome.names import why_not_one
from genohmm.progress import log
from genohmm.text import DNA_UNITS, counted
from genohmm_kernels.arrays import Ints

from .flat_files import FlatFileParser
from .letters import is_fasta, letter_rows
from .rows import Attributes, BadRow, Parsed, Row
from .tabular import TabularParser


@dataclass(frozen=True, eq=False)
class Intervals:
    """A file's rows in order, also as columns. `start` and `end` are 0-based and half-open."""

    source: str  # the file, for messages
    format: str  # as in `Parsed`
    rows: list[Row]
    bad_rows: list[BadRow] = field(default_factory=list)
    lengths: dict[str, int] = field(default_factory=dict)  # of the contigs, where the file says
    circular: Collection[str] = ()
    is_letters: bool = False  # from a FASTA file of labels, so nothing is known outside its rows

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_types(self) -> bool:
        """Whether `name` is a type, such as CDS."""
        return self.format != "bed"

    @cached_property
    def has_blocks(self) -> bool:
        return any(row.blocks for row in self.rows)

    @cached_property
    def contig(self) -> list[str]:
        return [row.contig for row in self.rows]

    @cached_property
    def start(self) -> Ints:
        return np.array([row.start for row in self.rows], np.int64)

    @cached_property
    def end(self) -> Ints:
        return np.array([row.end for row in self.rows], np.int64)

    @cached_property
    def name(self) -> list[str]:
        return [row.name for row in self.rows]

    @cached_property
    def strand(self) -> list[str]:
        return [row.strand for row in self.rows]

    @cached_property
    def line(self) -> Ints:
        return np.array([row.line for row in self.rows], np.int64)

    def attribute(self, key: str) -> list[str]:
        """One attribute of each interval, unescaped; "" where it is absent."""
        return [Attributes(row.attributes).first(key) for row in self.rows]

    def place(self, index: int) -> str:
        """The file and line of one interval, to start a message with."""
        return f"{self.source}, line {self.rows[index].line}"

    def require_sound(self, types: Collection[str] | None = None) -> None:
        """Refuse a bad row of these types, or of any. Other bad rows are a warning."""
        for bad in self.bad_rows:
            if types is None or bad.type in types:
                raise InputError(f"{self.source}, line {bad.line}: {bad.cause}")
        for bad in self.bad_rows[:1]:
            count = counted(len(self.bad_rows), "bad row")
            log.warning(
                "%s, line %d: %s Passed over %s of types that are not used.",
                *(self.source, bad.line, bad.cause, count),
            )


def text_of(path: PathLike) -> Iterator[bytes]:
    """A file's blocks, whatever its compression, encoding and line ends."""
    source = str(path)
    try:
        with open(path, "rb") as file:
            blocks = streams.unpacked(streams.read_blocks(file), source)
            yield from streams.with_line_feeds(streams.narrowed(blocks, source))
    except OSError as error:
        raise InputError(f"{source}: cannot read the intervals: {error.strerror}.") from None


def read_intervals(path: PathLike, lenient: bool = False) -> Intervals:
    """The format is told by content. `lenient` leaves bad rows for `require_sound` to judge."""
    return parse_intervals(text_of(path), str(path), lenient)


def read_annotation(path: PathLike) -> Intervals:
    """As a lenient `read_intervals`, for a comparison or a picture, which take letters too."""
    head, blocks = streams.peek(text_of(path))
    if is_fasta(head):
        return Intervals(str(path), "bed", letter_rows(blocks, str(path)), is_letters=True)
    return parse_intervals(blocks, str(path), lenient=True)


def parse_intervals(blocks: streams.Blocks, source: str, lenient: bool) -> Intervals:
    head, blocks = streams.peek(blocks)
    # In a table, a contig named LOCUS or ID has a number after it.
    start = START.search(head, 0, streams.HEAD)
    is_flat = start and not re.match(rb"\S+\s+\d+\s+\d+(?!\s+(bp|aa))\b", head[start.start() :])
    parser, number = FlatFileParser() if is_flat else TabularParser(), 0
    try:
        for number, text in streams.lines(blocks, source):
            parser.take(text, number)
        if isinstance(parser, FlatFileParser):
            parser.finish()
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source}, line {number}: {error}") from None
    parsed = parser.parsed
    for number in parsed.totals[:1]:
        count = counted(len(parsed.totals), "row")
        log.warning("%s, line %d: passed over %s of a spreadsheet's totals.", source, number, count)
    rows = list(_wrapped(parsed)) if parsed.circular else parsed.rows
    found = Intervals(source, parsed.format, rows, parsed.bad_rows, parsed.lengths, parsed.circular)
    if not lenient:
        found.require_sound()
    return found


def _wrapped(parsed: Parsed) -> Iterator[Row]:
    """GFF3 lets a feature that crosses the origin of a circular contig run past its end."""
    for row in parsed.rows:
        length = parsed.lengths[row.contig] if row.contig in parsed.circular else row.end
        if not length < row.end <= min(row.start, length) + length:
            yield row
            continue
        if row.start < length:
            yield row._replace(end=length)
        yield row._replace(start=max(row.start - length, 0), end=row.end - length)


def match_contigs(intervals: Intervals, contigs: Contigs, skip_absent: bool = False) -> Ints:
    """Each interval's contig number.

    `skip_absent` gives -1 for a contig that the genome lacks, provided that some contig matches.
    """
    found = {name: contigs.candidates(name) for name in dict.fromkeys(intervals.contig)}
    skip_absent = skip_absent and any(found.values())
    for name, candidates in found.items():
        if len(candidates) > 1 or not (candidates or skip_absent):
            place = intervals.place(intervals.contig.index(name))
            cause = why_not_one(name, contigs.names, candidates, contigs.units.sequence)
            raise InputError(f"{place}: no {cause}")
    numbers = np.array([(found[name] or [-1])[0] for name in intervals.contig], np.int64)
    if len(past := np.flatnonzero((intervals.end > contigs.lengths[numbers]) & (numbers >= 0))):
        index, contig = past[0], numbers[past[0]]
        made_for = "assembly" if contigs.units == DNA_UNITS else "input"
        raise InputError(
            f"{intervals.place(index)}: the interval ends at {intervals.end[index]:,}, but "
            f"{contigs.names[contig]!r} has only {contigs.lengths[contig]:,} "
            f"{contigs.units.symbol}s. Check that the file was made for this {made_for}."
        )
    return numbers


def match_most_contigs(intervals: Intervals, contigs: Contigs) -> Ints:
    """An annotation may have a few contigs that the genome lacks: those are -1, with a warning."""
    numbers = match_contigs(intervals, contigs, skip_absent=True)
    if 2 * (numbers < 0).sum() > len(numbers):
        match_contigs(intervals, contigs)
    warn_of_absent(intervals, numbers, contigs)
    return numbers


def warn_of_absent(intervals: Intervals, numbers: Ints, contigs: Contigs) -> None:
    """`numbers` come from `match_contigs`."""
    if len(absent := np.flatnonzero(numbers < 0)):
        log.warning(
            "%s: the %s has no %s %r. Intervals on such %ss are ignored: %d of %d.",
            intervals.place(absent[0]),
            "genome" if contigs.units == DNA_UNITS else "input",
            *(noun := contigs.units.sequence, intervals.contig[absent[0]], noun),
            *(len(absent), len(numbers)),
        )
