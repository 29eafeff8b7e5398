"""FASTA text as people save it, made plain. Lines are emptied, so that their numbers stay."""

import codecs
import re
from itertools import chain

from genohmm.alphabet import Alphabet

from . import streams
from .streams import Blocks

_NOT_SEQUENCE = re.compile(rb"\n[ \t\x1a\x80-\xff]*(?:[>;#!]|\Z)")
_INDENTED_HEADER = re.compile(rb"\n[ \t]+>")
_NO_BREAK_SPACE = "\xa0".encode()
_PARTS_OF_MARKS = (codecs.BOM_UTF8[:1], codecs.BOM_UTF8[:2], _NO_BREAK_SPACE[:1])
_END_OF_FILE = b"\x1a"  # left by DOS tools


class Malformed(Exception):
    """The text is wrong at byte `offset` of the chunk in hand."""

    def __init__(self, offset: int, cause: str) -> None:
        self.offset, self.cause = offset, cause


def chunks(blocks: Blocks) -> Blocks:
    """The text with a line feed in front, cut so that only sequence lines are ever divided.

    The start of each line is thus in the same chunk as the line feed before it.
    """
    held, size = [b"\n"], 0
    for block in blocks:
        held.append(block)
        if (size := size + len(block)) < streams.BLOCK:
            continue
        text = b"".join(held)
        cut = text.rfind(b"\n")
        if cut <= 0 and not _NOT_SEQUENCE.match(text):
            cut = len(text) - sum(len(part) for part in _PARTS_OF_MARKS if text.endswith(part))
        elif cut <= 0 and len(text) > streams.LONGEST_LINE:
            limit = streams.LONGEST_LINE >> 20
            raise Malformed(1, f"a header or comment longer than the limit of {limit} MiB.")
        if cut:
            yield text[:cut]
        held, size = [text[cut:]], 0
    yield b"".join(held)


def without_marks(text: bytes) -> bytes:
    """Without the invisible characters that editors and web pages leave."""
    if not text.isascii():
        text = text.replace(codecs.BOM_UTF8, b"").replace(_NO_BREAK_SPACE, b" ")
    return text.replace(_END_OF_FILE, b"") if _END_OF_FILE in text else text


def comment_marks(alphabet: Alphabet) -> bytes:
    return bytes(mark for mark in b";#!" if chr(mark) not in alphabet.symbols)


def tidy(blocks: Blocks, alphabet: Alphabet) -> Blocks:
    """`chunks` of a text with line feeds, less byte-order marks, comments and headers' indents."""
    marks = comment_marks(alphabet)
    comment = re.compile(rb"\n[ \t]*[%b][^\n]*" % marks)
    for chunk in map(without_marks, chunks(blocks)):
        if any(mark in chunk for mark in marks):
            chunk = comment.sub(b"\n", chunk)
        yield _INDENTED_HEADER.sub(b"\n>", chunk) if b">" in chunk else chunk


_FIRST_HEADER = re.compile(rb"^[ \t\xef\xbb\xbf]*>", re.MULTILINE)
# One word, only bases, or blocks of ten: any of these could be a record that has lost its header.
_LIKE_SEQUENCE = re.compile(rb"[A-Z*-]+|[ACGTUN]+( [ACGTUN]+)+|([A-Z]{10} )+[A-Z]*", re.IGNORECASE)


def without_title(blocks: Blocks, alphabet: Alphabet) -> tuple[Blocks, bool]:
    """Empty the few lines of prose that Pearson's FASTA allows above the first header, if any."""
    head, blocks = streams.peek(blocks)
    if not (header := _FIRST_HEADER.search(head, 0, streams.HEAD)):
        return blocks, False
    above = head[: header.start()].replace(codecs.BOM_UTF8, b"")
    marks = comment_marks(alphabet)
    lines = [line for line in map(bytes.strip, above.split(b"\n")) if line and line[0] not in marks]
    symbols = (alphabet.symbols + alphabet.symbols.lower()).encode() + b" \t0123456789"
    for line in lines:
        words = b" ".join(word for word in line.split() if not word.isdigit())
        only_symbols = alphabet.name != "protein" and not line.translate(None, symbols)
        if only_symbols or b">" in line or b"\0" in line or _LIKE_SEQUENCE.fullmatch(words):
            return blocks, False
    rest = next(blocks)[header.start() :]
    return chain([b"\n" * above.count(b"\n"), rest], blocks), bool(lines)
