"""Labels as FASTA: a record for each sequence, and a letter for each symbol."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from genohmm.annotation.intervals import Intervals, match_contigs, warn_of_absent
from genohmm.annotation.rows import Row
from genohmm.errors import InputError, suggest
from genohmm.files import decoded
from genohmm.genome.genome import Contigs
from genohmm.genome.streams import Blocks
from genohmm.ranges import changes

from .labels import UNLABELLED, Claims

BLANK = "-"
"""The letter of a symbol that has no label."""

_START = re.compile(rb"(\xef\xbb\xbf|\s|[#;].*\n)*>")
_UNKNOWN = -2


@dataclass
class _Record:
    name: str
    line: int
    letters: bytearray = field(default_factory=bytearray)
    line_ends: list[int] = field(default_factory=list)  # how many letters, after each line


def is_fasta(head: bytes) -> bool:
    return bool(_START.match(head))


def read_letters(blocks: Blocks, source: str, contigs: Contigs, names: list[str]) -> Claims:
    """A claim for each run of one letter. `blocks` end their lines with line feeds."""
    lookup = _lookup(names, source)
    parts, headers, seen = [], [], set[int]()
    for record in _records(blocks, source):
        headers.append(Row(record.name, 0, 0, "", ".", record.line))
        if len(found := contigs.candidates(record.name)) != 1:
            continue  # for `match_contigs` to judge
        place, length = f"{source}, line {record.line}", int(contigs.lengths[found[0]])
        if found[0] in seen:
            raise InputError(f"{place}: a second record for {record.name!r}. Keep one.")
        seen.add(found[0])
        if len(record.letters) != length:
            raise InputError(
                f"{place}: {record.name!r} has {len(record.letters):,} labels for {length:,} "
                f"symbols. Give each symbol one letter, or {BLANK!r} if it has no label."
            )
        letters = np.frombuffer(record.letters, np.uint8)
        starts = changes(letters)[:length]
        classes = lookup[letters[starts]]
        lines = record.line + 1 + np.searchsorted(record.line_ends, starts, "right")
        for n in np.flatnonzero(classes == _UNKNOWN)[:1]:
            letter = chr(letters[starts[n]])
            raise InputError(
                f"{source}, line {lines[n]}: {letter!r} is no label or state of the model, nor "
                f"{BLANK!r}. {suggest(letter, names)}"
            )
        spans = np.stack([starts, np.append(starts, length)[1:]], 1) + contigs.offsets[found[0]]
        parts.append(Claims.of(source, spans, classes, lines).take(classes != UNLABELLED))
    if not headers:
        raise InputError(f"{source}: no records. Begin each with '>' and a sequence's name.")
    records = Intervals(source, "bed", headers)
    warn_of_absent(records, match_contigs(records, contigs, skip_absent=True), contigs)
    return Claims.joined(parts)


def _lookup(names: list[str], source: str) -> np.ndarray:
    """The class of each byte. Letter case matters only where it tells two labels apart."""
    letters = {name: n for n, name in enumerate(names) if len(name) == 1 and name.isascii()}
    if not letters or BLANK in letters:
        raise InputError(
            f"{source}: a FASTA file of labels needs a model whose labels are single letters, "
            f"other than {BLANK!r}. Rename them, or give the labels as BED."
        )
    lookup = np.full(256, _UNKNOWN)
    for name, number in ({x.swapcase(): n for x, n in letters.items()} | letters).items():
        lookup[ord(name)] = number
    lookup[ord(BLANK)] = UNLABELLED
    return lookup


def _records(blocks: Blocks, source: str) -> Iterator[_Record]:
    record, number = None, 0
    for number, line in enumerate(_lines(blocks), 1):
        line = line.replace(b"\xef\xbb\xbf", b"").strip()
        if line[:1] == b">":
            if record:
                yield record
            if not (words := decoded(line[1:]).split()):
                raise InputError(f"{source}, line {number}: no name after '>'. Give a sequence's.")
            record = _Record(words[0], number)
        elif record:
            if line[:1] != b";":
                record.letters += line.translate(None, b" \t\x1a")
            record.line_ends.append(len(record.letters))
    if record:
        yield record


def _lines(blocks: Blocks) -> Iterator[bytes]:
    """Of any length, since a whole chromosome may be on one."""
    begun: list[bytes] = []
    for block in blocks:
        *whole, rest = block.split(b"\n")
        if whole:
            whole[0], begun = b"".join([*begun, whole[0]]), []
        yield from whole
        begun.append(rest)
    yield b"".join(begun)
