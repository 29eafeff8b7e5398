"""The sequences of a GenBank or EMBL flat file, as FASTA with the same line numbers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from genohmm.errors import InputError

from .streams import Blocks, lines

START = re.compile(rb"^(?:\xef\xbb\xbf)?(?:(LOCUS)[ \t]|ID {3}\S)", re.MULTILINE)
"""A record's first line. Its group is set for GenBank, and not for EMBL."""

_NAMING = (b"ACCESSION", b"VERSION", b"AC ", b"SV ")
_LENGTH = re.compile(rb"[\s;](\d{1,15})\s+(?:bp|aa)\b", re.IGNORECASE)
_GLUED = re.compile(rb"\s*\S*\d\s+(?:bp|aa)\b")
_ASSEMBLED = re.compile(rb"_length_(\d{1,15})_")  # as SPAdes names its contigs
_SOURCE = re.compile(rb" {5}source +<?1\.\.>?(\d{1,15})\s*$")
_ENSEMBL = re.compile(rb"\w+:[^:]*:(.+):\d+:\d+:-?1;?")  # chromosome:GRCh38:7:1:159345973:1
_PLACEHOLDER = re.compile(rb"\.\d*|XXX|<?unknown(\.\d+)?", re.IGNORECASE)
_CIRCULAR = re.compile(rb"[\s;]circular\b", re.IGNORECASE)
_STRAY = re.compile(rb"[^!-~]+")
_BLANK = b" \t\x1a"


def record_name(header: Iterable[bytes], letters: int | None = None) -> bytes:
    """The name that a record has in its publisher's FASTA and GFF3.

    `header` is its lines from LOCUS or ID on; any may follow, such as the features. A long LOCUS
    name runs into the length. `letters`, the length of the sequence, tells where to part the two;
    without it, the `source` feature or the name itself has to.
    """
    first, *others = header
    described = _first_line(first)
    for line in others:
        described = described.after(line)
    return described.name(letters)


@dataclass(frozen=True)
class _Header:
    locus: bytes  # the name on the first line
    length: int | None  # as the first line states it
    is_glued: bool = False  # `locus` still ends in the length
    version: bytes = b""
    contig: bytes = b""  # the name that Ensembl or a submitter gives among the accessions
    extent: int | None = None  # of the first `source` feature

    def after(self, line: bytes) -> "_Header":
        if self.is_glued and self.extent is None and (source := _SOURCE.match(line)):
            return replace(self, extent=int(source[1]))
        if not line.startswith(_NAMING) or len(words := line.split()) < 2:
            return self
        if words[0] in (b"VERSION", b"SV"):
            return self if _PLACEHOLDER.fullmatch(words[1]) else replace(self, version=words[1])
        if place := _ENSEMBL.fullmatch(words[1]):
            return replace(self, contig=place[1])
        if words[1] == b"*" and words[2:] and _PLACEHOLDER.fullmatch(self.locus):
            return replace(self, contig=words[2].removeprefix(b"_"))
        return self

    def stated(self, letters: int | None) -> int | None:
        """The length on the first line. If glued, it is a length that the name ends with."""
        if not self.is_glued:
            return self.length
        assembled = _ASSEMBLED.search(self.locus)
        # The count comes last: 200 letters left of 1200 would otherwise pass as whole.
        lengths = (assembled and int(assembled[1]), self.extent, letters)
        return next((n for n in lengths if n is not None and self.locus.endswith(b"%d" % n)), None)

    def name(self, letters: int | None) -> bytes:
        locus = self.locus
        if self.is_glued and (length := self.stated(letters)) is not None:
            locus = locus.removesuffix(b"%d" % length)
        return self.contig or self.version or locus


def _first_line(line: bytes) -> _Header:
    key, text = (*line.split(None, 1), b"", b"")[:2]
    found = _LENGTH.search(b" " + text)
    length = int(found[1]) if found else None
    if key.endswith(b"LOCUS"):
        words = text[: found.start() if found else None].split()
        return _Header(b"".join(words[:1]), length, not found and bool(_GLUED.match(text)))
    locus = b"".join(text.partition(b";")[0].split()[:1])
    number = re.search(rb";\s*SV (\d+);", text)
    if number and not _PLACEHOLDER.fullmatch(locus):
        return _Header(locus, length, version=b"%b.%b" % (locus, number[1]))
    return _Header(locus, length)


def is_circular(first_line: bytes) -> bool:
    """Whether a LOCUS or ID line says so after the record's name, which may itself be that word."""
    words = first_line.replace(b";", b" ;").split(None, 2)
    return bool(words[2:] and _CIRCULAR.search(b" " + words[2]))


def as_fasta(blocks: Blocks, source: str, circular: list[bool]) -> Blocks:
    """Adds to `circular` whether each record is."""
    numbered, expected = lines(blocks, source), None  # any text may stand above the first record
    for number, line in numbered:
        if start := START.match(line):
            expected = "a GenBank LOCUS" if start[1] else "an EMBL ID"
            kind = "GenBank" if start[1] else "EMBL"
            place = f"{source}, line {number}: the {kind} record that starts here"
            circular.append(is_circular(line))
            yield from _record(_first_line(line), numbered, source, place)
        elif expected and line.strip(_BLANK):
            raise InputError(f"{source}, line {number}: expected {expected} line.")
        yield b"\n"


def _record(header: _Header, rest: Iterator[tuple[int, bytes]], source: str, place: str) -> Blocks:
    """Each line after the first, with a line feed in front of it."""
    body, has_sequence = _until_end(rest, source, place), False
    for _, line in body:
        yield b"\n"
        if has_sequence := line.startswith((b"ORIGIN", b"SQ ")):
            break
        header = header.after(line)
    sequence: Iterable[bytes] = (_letters(line, number, source) for number, line in body)
    letters = None
    if header.is_glued and header.stated(None) is None:  # the name has to wait for the count
        sequence = list(sequence)
        letters = sum(map(len, sequence))
    if has_sequence:
        yield b">" + header.name(letters)
    stated, found = header.stated(letters), 0
    for text in sequence:
        found += len(text)
        yield b"\n" + text
    if not has_sequence or (not found and (stated or header.is_glued)):
        raise InputError(f"{place} has no sequence. Download the full record, or FASTA.")
    if stated is None and header.is_glued:
        raise InputError(f"{place} states another length than its {found:,}. Fetch it again.")
    if stated is not None and found != stated:
        raise InputError(
            f"{place} should have {stated:,} letters, but has {found:,}. Fetch it again."
        )
    yield b"\n"


def _until_end(
    rest: Iterator[tuple[int, bytes]], source: str, place: str
) -> Iterator[tuple[int, bytes]]:
    for number, line in rest:
        if START.match(line):
            break
        if line.startswith(b"//"):
            if line[2:].strip(_BLANK):
                raise InputError(f"{source}, line {number}: text after '//'. Give it a new line.")
            return
        yield number, line
    raise InputError(f"{place} is cut short: it does not end with '//'. Fetch it again.")


def _letters(line: bytes, number: int, source: str) -> bytes:
    text = line.translate(None, b" \t0123456789").upper()  # its lower case is no mask
    if text[:1] in (b">", b";", b"#", b"!"):  # FASTA would give these a meaning
        raise InputError(f"{source}, line {number}: expected sequence, or '//'.")
    if not text.isalpha():
        text = text.replace("\N{NO-BREAK SPACE}".encode(), b"")  # as copied from a web page
        if stray := _STRAY.search(text):  # now, or the record's length would be blamed
            shown = stray[0].decode(errors="replace")[0]
            raise InputError(f"{source}, line {number}: {shown!r} is not sequence. Remove it.")
    return text
