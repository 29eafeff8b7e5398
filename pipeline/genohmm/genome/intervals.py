"""Intervals from BED, GFF3 and GTF files, and their place in a genome."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote

import numpy as np

from genohmm.errors import InputError
from genohmm.files import PathLike
from genohmm_kernels.machine import Ints

from . import streams
from .genome import Contigs
from .names import Spellings

_Row = tuple[str, int, int, str, str, int, str]

_PREAMBLE = re.compile(r"#|(track|browser)(\s+[A-Za-z]|$)")
# R writes round numbers as 1e+05. A spreadsheet's 1.23457E+08 has lost digits, and is refused.
_NUMBER = re.compile(r"\d{1,3}(,\d{3}){1,4}|\d{1,15}(\.0)?|\d(\.\d{1,3})?e\+(0[3-9]|1[0-4])", re.A)
_STRANDS = ("+", "-", ".", "?")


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
    source, format = str(path), None
    rows: list[_Row] = []
    for number, line in _data_lines(path):
        try:
            if format is None and _is_header(line):
                continue
            format = format or ("gff" if _is_gff(line) else "bed")
            rows.append((_gff_row if format == "gff" else _bed_row)(line, number))
        except ValueError as error:
            raise InputError(f"{source}, line {number}: {error}") from None
    contig, name, strand, attributes = ([str(row[i]) for row in rows] for i in (0, 3, 4, 6))
    start, end, lines = (np.array([row[i] for row in rows], np.int64) for i in (1, 2, 5))
    return Intervals(source, format or "bed", contig, start, end, name, strand, lines, attributes)


def _data_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    source = str(path)
    try:
        with open(path, "rb") as file:
            blocks = streams.narrowed(streams.unpacked(streams.read_blocks(file), source), source)
            for number, text in streams.lines(blocks, source):
                line = streams.decoded(text).strip()
                if line == "##FASTA":
                    return
                if line and not _PREAMBLE.match(line):
                    yield number, line
    except OSError as error:
        raise InputError(f"{source}: cannot read the intervals: {error.strerror}.") from None


def _is_header(line: str) -> bool:
    words = line.lower().split()
    return any("start" in word for word in words) and not any(map(_NUMBER.fullmatch, words))


def _is_gff(line: str) -> bool:
    fields = _fields(line, 9)
    return len(fields) >= 8 and fields[6] in _STRANDS and not _NUMBER.fullmatch(fields[2])


def _fields(line: str, count: int) -> list[str]:
    tabbed = line.split("\t")
    return [field.strip() for field in tabbed] if len(tabbed) >= count else line.split(None, 8)


def _position(text: str, what: str) -> int:
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"the {what}, {text[:40]!r}, is not a whole number of 0 or more.")
    return int(float(text.replace(",", "")))


def _bed_row(line: str, number: int) -> _Row:
    fields = _fields(line, 3)
    if len(fields) < 3:
        raise ValueError("expected BED (contig, start, end) or the nine columns of GFF.")
    start, end = _position(fields[1], "start"), _position(fields[2], "end")
    if end < start:
        raise ValueError(f"the end, {end:,}, is before the start, {start:,}. Swap them.")
    name = fields[3] if len(fields) > 3 else ""
    strand = fields[5] if len(fields) > 5 and fields[5] in ("+", "-") else "."
    return fields[0], start, end, name, strand, number, ""


def _gff_row(line: str, number: int) -> _Row:
    fields = _fields(line, 8)
    if len(fields) < 8:
        raise ValueError(f"{len(fields)} columns, where GFF has nine.")
    first, last = _position(fields[3], "start"), _position(fields[4], "end")
    if not 1 <= first <= last:
        raise ValueError(f"{first:,} to {last:,} is no range. GFF counts from 1, and upwards.")
    strand = fields[6] if fields[6] in ("+", "-") else "."
    attributes = fields[8] if len(fields) > 8 else ""
    return unquote(fields[0]), first - 1, last, unquote(fields[2]), strand, number, attributes


def match_contigs(intervals: Intervals, contigs: Contigs, skip_absent: bool = False) -> Ints:
    """Each interval's contig number.

    `skip_absent` gives -1 for a contig that the genome lacks, provided that some contig matches.
    """
    spellings = Spellings(contigs)
    found = {name: spellings.candidates(name) for name in dict.fromkeys(intervals.contig)}
    skip_absent = skip_absent and any(found.values())
    for name, candidates in found.items():
        if len(candidates) > 1 or not (candidates or skip_absent):
            place = intervals.place(intervals.contig.index(name))
            raise InputError(f"{place}: no {spellings.complaint(name)}")
    numbers = np.array([(found[name] or [-1])[0] for name in intervals.contig], np.int64)
    if len(past := np.flatnonzero((intervals.end > contigs.lengths[numbers]) & (numbers >= 0))):
        index, contig = past[0], numbers[past[0]]
        raise InputError(
            f"{intervals.place(index)}: the interval ends at {intervals.end[index]:,}, but "
            f"{contigs.names[contig]!r} has only {contigs.lengths[contig]:,} bases. Check that "
            "the file was made for this assembly."
        )
    return numbers
