"""The feature tables of GenBank and EMBL files, as the rows that GFF3 would have."""

import re
from dataclasses import dataclass, field
from urllib.parse import quote

from genohmm.files import decoded
from genohmm.genome.genbank import START, is_circular, record_name

from .rows import BadRow, Parsed, Row

_KEPT = ("gene", "locus_tag", "protein_id", "codon_start", "pseudo", "pseudogene")
_LENGTH = re.compile(rb"\s(\d{1,15})\s+(bp|aa)\b", re.IGNORECASE)
_PART = re.compile(r"([\w.]+:)?[<>]?(\d{1,15})(?:(\.\.|\^|\.)[<>]?(\d{1,15}))?>?", re.ASCII)
_OPENING = re.compile(r"(complement|join|order|bond)\(")


@dataclass
class _Entry:
    key: str
    line: int
    location: str
    qualifiers: dict[str, str] = field(default_factory=dict)
    is_quoting: bool = False  # a line of a quoted text may begin with "/" too

    def add(self, text: str) -> None:
        if text[:1] == "/" and not self.is_quoting:
            name, _, value = text[1:].partition("=")
            self.qualifiers.setdefault(name, value.strip('"') or "true")
        elif not self.qualifiers:
            self.location += text
        self.is_quoting ^= text.count('"') % 2 == 1


class FlatFileParser:
    """Takes a file's lines in order. A wrong line raises ValueError with the cause."""

    def __init__(self) -> None:
        self.parsed = Parsed("genbank")
        self._header: list[bytes] = []  # empty between records
        self._entries: list[_Entry] = []
        self._part = "header"
        self._letters = 0

    def take(self, text: bytes, number: int) -> None:
        if START.match(text):
            self.finish()
            self._header, self._entries, self._part, self._letters = [text], [], "header", 0
        elif not self._header:
            return
        elif text.startswith(b"//"):
            self._end_record()
        elif self._part == "sequence":
            self._letters += len(text.translate(None, b" \t0123456789"))
        elif text.startswith((b"ORIGIN", b"SQ ")):
            self._part = "sequence"
        elif text.startswith(b"FT ") or (self._part == "features" and not text[:1].strip()):
            self._feature_line(decoded(text.removeprefix(b"FT").rjust(len(text))), number)
        else:
            self._part = "features" if text.startswith(b"FEATURES") else "header"
            self._header.append(text)

    def finish(self) -> None:
        if self._header:
            raise ValueError("the record is cut short: it does not end with '//'. Fetch it again.")

    def _feature_line(self, line: str, number: int) -> None:
        if line.expandtabs()[:8].strip():
            key, *location = line.split()
            self._entries.append(_Entry(key, number, "".join(location)))
            if key == "source":  # which may be all that tells a record's length
                self._header.append(line.encode())
        elif self._entries:
            self._entries[-1].add(line.strip())

    def _end_record(self) -> None:
        first, parsed = self._header[0], self.parsed
        contig = decoded(record_name(self._header, self._letters or None))
        if not contig:
            raise ValueError("the record that ends here has no name. Give it one, after LOCUS.")
        stated = _LENGTH.search(first)
        if length := self._letters or (int(stated[1]) if stated else 0):
            parsed.lengths[contig] = length
            if is_circular(first):
                parsed.circular.add(contig)
        for entry in self._entries:
            try:
                parsed.rows += _rows(entry, contig, length if contig in parsed.circular else 0)
            except ValueError as error:
                parsed.bad_rows.append(BadRow(entry.key, entry.line, str(error)))
        self._header = []


def _rows(entry: _Entry, contig: str, circumference: int) -> list[Row]:
    """A row for each part of the location that lies on this record. They share an ID."""
    location = "".join(entry.location.split())
    wrong = ValueError(f"cannot read the location {location[:60]!r}. Write it as 1..9 or join().")
    parts, operators, is_partial = [], list[str](), bool(re.search("[<>]", location))
    for text in location.split(","):
        while opening := _OPENING.match(text):
            operators.append(opening[1])
            text = text[opening.end() :]
        closed = len(text) - len(text := text.rstrip(")"))
        if not (part := _PART.fullmatch(text)) or closed > len(operators):
            raise wrong
        first, last = int(part[2]), int(part[4] or part[2])
        strand = "-" if operators.count("complement") % 2 else "+"
        del operators[len(operators) - closed :]
        if part[1]:
            is_partial = True
        elif part[3] == "^":
            parts.append((first, first, strand))
        elif 1 <= first <= last:
            parts.append((first - 1, last, strand))
        elif 1 <= last < first <= circumference:
            parts.append((first - 1, circumference + last, strand))
        else:
            raise wrong
    if operators:
        raise wrong
    kept = {name: value for name, value in entry.qualifiers.items() if name in _KEPT}
    if is_partial or len({strand for _, _, strand in parts}) > 1:
        kept["partial"] = "true"
    phase = {"2": 1, "3": 2}.get(kept.pop("codon_start", ""), 0)
    text = f"ID={entry.line}" + "".join(f";{name}={quote(value)}" for name, value in kept.items())
    return [
        Row(contig, start, end, entry.key, strand, entry.line, text, phase)
        for start, end, strand in parts
    ]
