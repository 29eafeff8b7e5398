"""One pass over a FASTA file that checks every letter and notes where each record lies."""

import codecs
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from genohmm.alphabet import INVALID, Alphabet
from genohmm.files import decode_text

from .content import Content

_LINE_END = re.compile(rb"[\r\n]")


class Irregular(Exception):
    """pyfaidx would misread this file as it is: scan it again, making a clean copy."""


class Malformed(Exception):
    """The file is wrong at byte `offset` of its text."""

    def __init__(self, offset: int, cause: str) -> None:
        self.offset, self.cause = offset, cause


@dataclass(slots=True)
class Record:
    name: str
    offset: int  # of its first letter, in the file that pyfaidx will read
    length: int = 0
    line_letters: int = 0  # 0 until its first line has ended
    line_bytes: int = 0


class Scanner:
    """With `copy`, writes each record there on one line. Without, insists on a regular layout."""

    def __init__(self, alphabet: Alphabet, copy: BinaryIO | None) -> None:
        self.records: list[Record] = []
        self.content = Content(alphabet.is_dna)
        self._alphabet, self._copy, self._ignored = alphabet, copy, alphabet.ignored
        self._checked = (
            np.where(alphabet.lookup() == INVALID, 0, np.arange(256)).astype("u1").tobytes()
        )
        self._names: set[str] = set()
        self._letters: list[bytes] = []
        self._offset = 0  # of the block in hand
        self._at_line_start = True

    def scan(self, blocks: Iterable[bytes]) -> None:
        rest = b""
        for block in blocks:
            rest = self._take(rest + block, final=False)
        self._take(rest, final=True)

    def _take(self, block: bytes, final: bool) -> bytes:
        """Consume what can be judged now, and return the rest."""
        at = len(codecs.BOM_UTF8) if not self._offset and block.startswith(codecs.BOM_UTF8) else 0
        start = at
        while (mark := block.find(b">", at)) >= 0:
            if not (block[mark - 1] in b"\r\n" if mark > start else self._at_line_start):
                self._body(block[at:mark], at)
                raise Malformed(
                    self._offset + mark, "a '>' in mid-line. Start each header on a new line."
                )
            self._body(block[at:mark].rstrip(), at)
            line_end = _LINE_END.search(block, mark)
            if not final and (line_end is None or line_end.end() == len(block)):
                at, self._at_line_start = mark, True
                break
            end = line_end.start() if line_end else len(block)
            at = min(end + (2 if block[end : end + 2] == b"\r\n" else 1), len(block))
            self._header(block[mark + 1 : end], mark, at)
        else:
            body = block[at:].rstrip()
            self._body(body, at)
            at += len(body)
            self._at_line_start = (at == 0 and self._at_line_start) or block[at - 1 : at] in b"\r\n"
        self.content.add(b"".join(self._letters))
        self._letters.clear()
        self._offset += at
        return block[at:]

    def _header(self, text: bytes, mark: int, after: int) -> None:
        words = text.split(None, 1)
        if not words:
            raise Malformed(self._offset + mark, "a header without a name. Name the record.")
        name = words[0].decode() if words[0].isascii() else decode_text(words[0])
        if name in self._names:
            raise Malformed(
                self._offset + mark, f"a second record named {name!r}. Give each its own name."
            )
        self._names.add(name)
        if self._copy:
            self._copy.write(b"\n" * bool(self.records) + b">%d\n" % len(self.records))
        self.records.append(Record(name, self._copy.tell() if self._copy else self._offset + after))

    def _body(self, text: bytes, at: int) -> None:
        if not text:
            return
        if not self.records:
            offset = self._offset + at + len(text) - len(text.lstrip())
            raise Malformed(offset, "not FASTA, which starts with a '>name' line.")
        record, letters = self.records[-1], text.translate(self._checked, self._ignored)
        if 0 in letters:
            wrong = text.translate(None, self._ignored)[letters.index(0)]
            shown = repr(chr(wrong)) if wrong < 128 else f"the byte 0x{wrong:X}"
            raise Malformed(
                self._offset + at + text.index(wrong),
                f"record {record.name!r} holds {shown}, which is not in the model's alphabet, "
                f"{self._alphabet}. Check that the file and the model belong together.",
            )
        if self._copy:
            self._copy.write(letters)
        else:
            _check_layout(record, text, self._offset + at - record.offset, len(letters))
        record.length += len(letters)
        self._letters.append(letters)


def _check_layout(record: Record, text: bytes, done: int, letters: int) -> None:
    """`text` follows `done` bytes of the record; only its line ends may be other than letters."""
    if not record.line_bytes and (feed := text.find(b"\n")) >= 0:
        record.line_bytes = done + feed + 1
        record.line_letters = done + feed - (text[feed - 1 : feed] == b"\r")
        if not record.line_letters:
            raise Irregular
    ends = 0
    for column in range(record.line_letters, record.line_bytes):
        found = text[(column - done) % record.line_bytes :: record.line_bytes]
        if found.strip(b"\n" if column == record.line_bytes - 1 else b"\r"):
            raise Irregular
        ends += len(found)
    if letters + ends != len(text):
        raise Irregular


def line_of(blocks: Callable[[], Iterable[bytes]], offset: int) -> int:
    """The line number at a byte offset, counted only when there is an error to report."""
    feeds = returns = 0
    for block in blocks():
        feeds, returns = (
            feeds + block.count(b"\n", 0, offset),
            returns + block.count(b"\r", 0, offset),
        )
        if (offset := offset - len(block)) <= 0:
            break
    return max(feeds, returns) + 1
