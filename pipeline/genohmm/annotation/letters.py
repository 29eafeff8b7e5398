"""Labels as FASTA: a record for each sequence, and a letter for each symbol."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from genohmm.errors import InputError
from genohmm.files import decoded
from genohmm.genome.streams import Blocks
from genohmm.ranges import changes
from genohmm_kernels.arrays import Bytes, Ints

from .rows import Row

BLANK = "-"
"""The letter of a symbol that has no label."""

_START = re.compile(rb"(\xef\xbb\xbf|\s|[#;].*\n)*>")
_MOST_RUNS = 5_000_000  # as rows. A genome that is given by mistake has far more


@dataclass
class Record:
    name: str
    line: int
    letters: bytearray = field(default_factory=bytearray)
    line_ends: list[int] = field(default_factory=list)  # how many letters, after each line

    def runs(self) -> tuple[Ints, Bytes, Ints]:
        """For each run of one letter: its start and end, its letter, and its line."""
        letters = np.frombuffer(self.letters, np.uint8)
        starts = changes(letters)[: len(letters)]
        lines = self.line + 1 + np.searchsorted(self.line_ends, starts, "right")
        return np.stack([starts, np.append(starts, len(letters))[1:]], 1), letters[starts], lines


def is_fasta(head: bytes) -> bool:
    return bool(_START.match(head))


def letter_rows(blocks: Blocks, source: str) -> list[Row]:
    """A row for each labelled run, named by its letter."""
    rows: list[Row] = []
    for record in records(blocks, source):
        spans, letters, lines = record.runs()
        if len(rows) + len(spans) > _MOST_RUNS:
            raise InputError(
                f"{source}: over {_MOST_RUNS:,} runs of letters, which is the limit for a FASTA "
                "file of labels. If this is a sequence, give its annotation instead."
            )
        runs = zip(spans.tolist(), map(chr, letters.tolist()), lines.tolist(), strict=True)
        rows += [Row(record.name, a, b, x, ".", line) for (a, b), x, line in runs if x != BLANK]
    return rows


def records(blocks: Blocks, source: str) -> Iterator[Record]:
    record, number = None, 0
    for number, line in enumerate(_lines(blocks), 1):
        line = line.replace(b"\xef\xbb\xbf", b"").strip()
        if line[:1] == b">":
            if record:
                yield record
            if not (words := decoded(line[1:]).split()):
                raise InputError(f"{source}, line {number}: no name after '>'. Give a sequence's.")
            record = Record(words[0], number)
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
