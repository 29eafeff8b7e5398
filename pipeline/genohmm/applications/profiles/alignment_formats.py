"""Reading alignments: Stockholm, aligned FASTA, A2M and Clustal, told apart by their content."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import PurePath
from typing import Any

import numpy as np

from genohmm.files import decoded
from genohmm.text import one_word
from genohmm_kernels.arrays import Bytes

from .alignment import GAPS, LETTERS, Alignment, is_residue
from .hmmer_format import cutoff_of, holds_profiles
from .options import CUTOFFS
from .text_files import PACKED, Lines, TextFile

_CLUSTAL = re.compile(rb"(?i)clustal|.*multiple sequence alignment|.*in clustalw? format")
_STOCKHOLM = re.compile(rb"(?i)#\s*STOCKHOLM")
_INSERTED = bytes(range(ord("a"), ord("z") + 1)) + b"."
_TAGS = {b"ID": "name", b"AC": "accession", b"DE": "description"}
_MOST_TITLE_LINES = 20


@dataclass
class Row:
    name: str
    line: int  # the latest that added to it
    parts: list[bytes] = field(default_factory=list)
    header: bytes = b""

    def add(self, file: TextFile, line: int, text: bytes) -> None:
        text = b"".join(text.split())
        if wrong := text.translate(None, LETTERS + GAPS):
            cause = f"{self.name!r} holds {decoded(wrong)[0]!r}, which is no residue or gap."
            raise file.fault(line, f"{cause} Remove it.")
        self.parts.append(text)

    @property
    def text(self) -> bytes:
        return b"".join(self.parts)


def stem(name: str) -> str:
    """A file's name, without its suffix and that of any compression."""
    return one_word(PurePath(re.sub(f"(?i){PACKED}$", "", name)).stem)


def read_blocks(file: TextFile) -> Iterator[Alignment | list[Row]]:
    """FASTA is given as its rows, which need not be aligned."""
    if holds_profiles(file):
        raise file.fault(1, "this file holds profiles. Give sequences.")
    lines, first = file.lines, 0
    for number, line in lines:
        if not (text := line.strip()):
            continue
        first, rest = first or number, chain([(number, line)], lines)
        if _STOCKHOLM.match(text):
            yield from _stockholm_file(file, rest)
        elif text.startswith(b">"):
            yield _fasta_rows(file, rest)
        elif _CLUSTAL.match(text):
            yield _clustal(file, number, lines)
        elif number < first + _MOST_TITLE_LINES:
            continue
        else:
            break
        return
    cause = "not a known format" if first else "the file is empty"
    raise file.fault(
        first or 1,
        f"{cause}. Expected Stockholm ('# STOCKHOLM 1.0'), FASTA or A2M ('>name'), or Clustal "
        "('CLUSTAL').",
    )


def read_alignments(file: TextFile) -> Iterator[Alignment]:
    for block in read_blocks(file):
        yield block if isinstance(block, Alignment) else _fasta(file, block[0].line, block)


def _alignment(
    file: TextFile, line: int, rows: list[Row], matrix: Bytes, name: str = "", **about: Any
) -> Alignment:
    place, names = f"{file.name}, line {line}", tuple(row.name for row in rows)
    return Alignment(name or stem(file.name), place, matrix, names, **about)


def _matrix(file: TextFile, line: int, rows: list[Row]) -> Bytes:
    if not rows:
        raise file.fault(line, "the alignment has no sequences. Add some, or remove it.")
    texts = [row.text for row in rows]
    usual = Counter(map(len, texts)).most_common(1)[0][0]
    for row, text in zip(rows, texts, strict=True):
        if len(text) != usual:
            other = rows[[len(one) for one in texts].index(usual)].name
            raise file.fault(
                row.line,
                f"{row.name!r} has {len(text):,} columns, but {other!r} has {usual:,}. Mend the "
                "row, or, if the sequences are not aligned yet, run `genohmm align`.",
            )
    return np.frombuffer(b"".join(texts), np.uint8).reshape(len(rows), usual)


def _fasta_rows(file: TextFile, lines: Lines) -> list[Row]:
    """`lines` begin with a header."""
    rows: list[Row] = []
    for number, line in lines:
        if (line := line.strip()).startswith(b">"):
            name = "".join(decoded(line[1:]).split()[:1])
            rows.append(Row(name, number, header=line[1:].strip()))
        elif not line.startswith((b";", b"#", b"//")):
            rows[-1].add(file, number, line.translate(None, b"0123456789"))
    return rows


def _fasta(file: TextFile, line: int, rows: list[Row]) -> Alignment:
    """In A2M, lower case marks insertions, which the other rows need not leave room for."""
    rows = [row for row in rows if not re.fullmatch(r"(ss|sa|aa)_(pred|conf|dssp)", row.name)]
    if len({len(row.text) for row in rows}) > 1:  # a closing stop may stand outside the columns
        rows = [replace(row, parts=[row.text.removesuffix(b"*")]) for row in rows]
    texts = [row.text for row in rows]
    matches = {len(text.translate(None, _INSERTED)) for text in texts}
    is_named = file.is_named("a2m|a3m")
    if len(matches) > 1 or matches <= {0} or not (is_named or len(set(map(len, texts))) > 1):
        if is_named and len(set(map(len, texts))) > 1:  # the fault lies in the match columns
            _matrix(
                file,
                line,
                [replace(row, parts=[row.text.translate(None, _INSERTED)]) for row in rows],
            )
        return _alignment(file, line, rows, _matrix(file, line, rows))
    letters = [np.frombuffer(text.replace(b".", b""), np.uint8) for text in texts]
    at = [np.flatnonzero(np.append((row < ord("a")) | (row > ord("z")), True)) for row in letters]
    widest = np.max([np.diff(places, prepend=-1) for places in at], 0)
    columns = np.cumsum(widest) - 1
    matrix = np.full((len(rows), columns[-1]), ord("."), np.uint8)
    for into, row, places in zip(matrix, letters, at, strict=True):
        shifts = np.repeat(columns - places, np.diff(places, prepend=-1))[:-1]
        into[np.arange(len(row)) + shifts] = row
    reference = np.isin(np.arange(columns[-1]), columns)
    return _alignment(file, line, rows, matrix, reference=reference)


def _clustal(file: TextFile, first: int, lines: Lines) -> Alignment:
    """Rows are taken by their place in a block, since Clustal cuts long names short."""
    rows: list[Row] = []
    place = 0
    for number, line in lines:
        if not line.strip(b" \t*:.0123456789"):  # between blocks, or the marks of conservation
            place = 0
            continue
        name, *words = line.split()
        if words and words[-1].isdigit():
            words.pop()
        if place < len(rows) and rows[place].name != decoded(name):
            names = [*(row.name for row in rows), decoded(name)]
            place = names.index(decoded(name))
        if place == len(rows):
            rows.append(Row(decoded(name), number))
        rows[place].line = number
        rows[place].add(file, number, b"".join(words))
        place += 1
    return _alignment(file, first, rows, _matrix(file, first, rows))


def _stockholm_file(file: TextFile, lines: Lines) -> Iterator[Alignment]:
    for number, line in lines:
        if _STOCKHOLM.match(line := line.strip()):
            yield _stockholm(file, number, lines)
        elif line and not line.startswith(b"#"):
            raise file.fault(number, "expected '# STOCKHOLM 1.0' after '//'. Add that line.")


def _stockholm(file: TextFile, first: int, lines: Lines) -> Alignment:
    rows: dict[bytes, Row] = {}
    described: dict[bytes, int] = {}
    about: dict[str, Any] = {"cutoffs": {}}
    reference, number = b"", first
    for number, line in lines:
        mark, *words = line.split() or [b"#"]
        if mark == b"//":
            break
        if _STOCKHOLM.match(line):
            raise file.fault(number, "the alignment above does not end with '//'. Add that line.")
        if not mark.startswith(b"#"):
            row = rows.get(mark) or rows.setdefault(mark, Row(decoded(mark), number))
            row.line = number
            row.add(file, number, b"".join(words))
        elif re.match(rb"#=G[FSCR][A-Za-z]", mark):
            raise file.fault(
                number, f"{decoded(mark)!r} is none of #=GF, #=GS, #=GC and #=GR. Correct it."
            )
        elif mark == b"#=GF":
            _feature(file, number, words, about)
        elif mark == b"#=GS" and words:
            described.setdefault(words[0], number)
        elif mark == b"#=GC" and words[:1] == [b"RF"]:
            reference += b"".join(words[1:])
    else:
        cause = "the alignment does not end with '//'. If the file is not cut short, add that line."
        raise file.fault(number, cause)
    matrix = _matrix(file, number, list(rows.values()))
    for name in (name for name in described if name not in rows):
        cause = (
            f"#=GS describes {decoded(name)!r}, which has no row. Add the row, or remove this line."
        )
        raise file.fault(described[name], cause)
    if len(reference) == matrix.shape[1]:
        about["reference"] = is_residue(np.frombuffer(reference, np.uint8))
    return _alignment(file, first, list(rows.values()), matrix, **about)


def _feature(file: TextFile, line: int, words: list[bytes], about: dict[str, Any]) -> None:
    if not words or (words[0] == b"ID" and not words[1:]):
        raise file.fault(line, "#=GF needs a tag and its value. Complete the line, or remove it.")
    tag, values = decoded(words[0]).lower(), [decoded(word) for word in words[1:]]
    if words[0] in _TAGS and values:
        about.setdefault(_TAGS[words[0]], (" " if tag == "de" else "_").join(values))
    elif tag in CUTOFFS and values[:1] != ["undefined"]:
        try:
            about["cutoffs"][tag] = cutoff_of(values)
        except (ValueError, IndexError):
            raise file.fault(
                line, f"#=GF {tag.upper()} needs one or two scores in bits. Correct it."
            ) from None
