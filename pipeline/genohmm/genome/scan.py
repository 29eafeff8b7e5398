"""One pass over FASTA text that checks every letter and notes where each record lies."""

from collections.abc import Callable

import numpy as np

from genohmm.alphabet import INVALID, PROTEIN, Alphabet
from genohmm.errors import InputError
from genohmm.files import decoded

from .content import Content
from .fai import Irregular, Layout
from .fasta import Malformed, without_marks
from .genome import Contigs
from .streams import Blocks

_SAMPLE = 10_000  # letters, to judge whether they are bases or amino acids
_MANY = 20  # records in a chunk, from which it pays to take them at once
_MOST_DIGITS = 20  # that are position numbers however few letters they stand beside


class Scanner:
    """With `copy`, writes each record to it on one line. Without, insists on a regular layout."""

    def __init__(self, alphabet: Alphabet, copy: Callable[[bytes], int] | None) -> None:
        self.layout = Layout()
        self.sources: dict[str, str] = {}  # the file of each record, by its name
        self.circles: list[int] = []  # the numbers of the records that say they are
        self.content = Content(alphabet.is_dna)
        self._alphabet, self._copy, self._ignored = alphabet, copy, alphabet.ignored
        checked = np.where(alphabet.lookup() == INVALID, 0, np.arange(256))
        self._checked = checked.astype(np.uint8).tobytes()
        self._sample, self._written = b"", 0
        self._source, self._first = "", 0  # the file in hand, and its first record

    def scan(self, chunks: Blocks, source: str, has_lines: bool = True) -> None:
        """Take one file, as `fasta.chunks`. Without `copy`, any fault raises `Irregular`."""
        self._source, self._first = source, len(self.sources)
        offset, line, chunk = -1, 0, b""
        try:
            for chunk in chunks:
                self._take(chunk, offset)
                offset += len(chunk)
                line += chunk.count(b"\n") if self._copy else 0
                chunk = b"\n"  # where a fault that is found between chunks lies
        except Malformed as error:
            if not self._copy:
                raise Irregular from None
            line += (chunk or b"\n").count(b"\n", 0, error.offset)
            place = f"{source}, line {line}" if has_lines else source
            raise InputError(f"{place}: {error.cause}") from None
        if len(self.sources) == self._first:
            raise InputError(
                f"{source}: the file is empty: it has no '>name' line. Expected FASTA."
            )

    def _take(self, chunk: bytes, offset: int) -> None:
        first, *others = chunk.split(b"\n>") if b">" in chunk else [chunk]
        if len(self.sources) > self._first:
            parts = [self._body(first, 0, offset)]
        elif text := first.lstrip():
            cause = "not FASTA, which starts with a '>name' line. Add one, if this is a sequence."
            raise Malformed(len(first) - len(text), cause)
        else:
            parts = []
        end = len(first)
        if len(others) > _MANY and (many := self._whole_records(chunk, offset, others[:-1], end)):
            parts.append(many)
            others, end = others[-1:], len(chunk) - len(others[-1]) - 2
        for piece in others:
            header, _, body = piece.partition(b"\n")
            self._header(header, end + 1)
            end += len(piece) + 2
            parts.append(self._body(body, end - len(body), offset))
        letters = b"".join(parts)
        self._sample += letters[: _SAMPLE - len(self._sample)]
        self.content.add(letters)

    def _whole_records(self, chunk: bytes, offset: int, pieces: list[bytes], at: int) -> bytes:
        """The letters of many plain records, taken at once for speed. If any needs care, none."""
        if self._copy or 13 in chunk or not chunk.isascii():
            return b""
        parted = [piece.partition(b"\n") for piece in pieces]
        names = [word for part in parted for word in part[0].decode().split(None, 1)[:1]]
        bodies = [part[2] for part in parted]
        letters = b"".join(bodies).translate(self._checked, self._ignored)
        added = dict.fromkeys(names, self._source)
        is_new = len(added) == len(pieces) and self.sources.keys().isdisjoint(added)
        if not (letters and is_new and "".join(names).isprintable()) or 0 in letters:
            return b""
        ends = at + np.cumsum([len(piece) + 2 for piece in pieces])
        if not self.layout.add_whole(chunk, offset, bodies, ends, len(letters)):
            return b""
        self.sources |= added
        return letters

    def _header(self, text: bytes, at: int) -> None:
        words = text.decode().split(None, 1) if text.isascii() else _first_words(text)
        if not words:
            raise Malformed(at, "a header without a name. Write one after the '>'.")
        name = words[0]
        if not name.isprintable():
            raise Malformed(at, f"the name {name[:80]!r} holds a control character. Remove it.")
        if name in self.sources:
            other = self.sources[name]
            where = "" if other == self._source else f"; the first is in {other}"
            raise Malformed(
                at,
                f"a second record named {name[:200]!r}{where}. A name is the first word of its "
                "header: give each record its own.",
            )
        self.sources[name] = self._source
        if self._copy:
            number, description = len(self.sources) - 1, without_marks(text).split(None, 1)[1:]
            header = b" ".join([b">%d" % number, *description])
            self._written += self._copy(b"\n%b\n" % header if number else header + b"\n")
        elif 13 in text and 13 in text.rstrip():  # lines that end in CR alone
            raise Irregular
        self.layout.begin(self._written)

    def _body(self, text: bytes, at: int, offset: int) -> bytes:
        record, letters = self.layout.last, text.translate(self._checked, self._ignored)
        assert record
        if 0 in letters:
            wrong = text.translate(None, self._ignored)[letters.index(0)]
            raise Malformed(at + text.index(wrong), self._complaint(text, wrong))
        if not self._copy:
            record.place(text, offset + at, len(letters))
        elif len(text) > 2 * len(letters) and _digits(text) > max(2 * len(letters), _MOST_DIGITS):
            raise Malformed(
                at + len(text) - len(text.lstrip()),
                f"{self._record()} holds numbers rather than letters of the model's alphabet, "
                f"{self._alphabet}. Check that the file and the model belong together.",
            )
        else:
            self._written += self._copy(letters)
        record.length += len(letters)
        return letters

    def _record(self) -> str:
        return f"record {next(reversed(self.sources))[:200]!r}"

    def _complaint(self, text: bytes, wrong: int) -> str:
        letter, is_dna = chr(wrong), self._alphabet.is_dna
        shown = repr(letter) if 32 < wrong < 127 else f"the byte 0x{wrong:02X}"
        if letter == ">":
            return "a '>' in mid-line. Start each header on a new line."
        if letter in "-.~":
            return (
                f"{self._record()} holds {shown}, an alignment gap. Remove the gaps, as with "
                "`seqkit seq -g`."
            )
        remedy = "Check that the file and the model belong together."
        if wrong == 0:
            remedy = "The file is damaged, or joins texts of different encodings."
        elif is_dna and letter in "Xx" and _share_of_bases(text.upper().replace(b"X", b"N")) > 0.9:
            remedy = "If it marks masked bases, replace it with N."
        elif is_dna and _share_of_bases(text) < 0.6 and _is_protein(text):
            remedy = (
                "This looks like protein: give DNA, or a model with `alphabet: protein`, or with "
                "--states add --alphabet protein."
            )
        return (
            f"{self._record()} holds {shown}, which is not in the model's alphabet, "
            f"{self._alphabet}. {remedy}"
        )

    def doubts(self, contigs: Contigs) -> list[str]:
        """What was read without error, but may not be what the user meant."""
        found = []
        empty = [contigs.names[number] for number in np.flatnonzero(contigs.lengths == 0)]
        if empty:
            more = f" and {len(empty) - 1:,} more have" if empty[1:] else " has"
            found.append(f"record {empty[0][:200]!r}{more} no sequence.")
        if len(self._sample) >= 50 and (self._alphabet.is_dna or self._alphabet == PROTEIN):
            share = _share_of_bases(self._sample)
            if self._alphabet == PROTEIN and share > 0.95:
                found.append("this looks like DNA, but the model reads it as protein.")
            if self._alphabet.is_dna and share < 0.5:
                found.append("most letters are ambiguity codes. Check that this is DNA.")
        return found


def _first_words(header: bytes) -> list[str]:
    """The first word is decoded alone, since the description may be in another encoding."""
    return decoded(b"".join(without_marks(header).split(None, 1)[:1])).split()


def _digits(text: bytes) -> int:
    return len(text) - len(text.translate(None, b"0123456789"))


def _letters(text: bytes) -> bytes:
    return text.translate(None, PROTEIN.ignored).upper()


def _share_of_bases(text: bytes) -> float:
    letters = _letters(text)
    return 1 - len(letters.translate(None, b"ACGTUN")) / max(len(letters), 1)


def _is_protein(text: bytes) -> bool:
    return not _letters(text).translate(None, (PROTEIN.symbols + PROTEIN.unknown + "-.").encode())
