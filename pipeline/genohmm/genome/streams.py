"""A file's bytes as a stream of blocks: unpacked, recoded and cut into lines, all by content."""

import bz2
import codecs
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO, Any

from genohmm.errors import InputError
from genohmm.files import wide_encoding

Blocks = Iterator[bytes]

BLOCK = 1 << 16
"""malloc hands larger blocks back to the system, and each new one costs page faults."""

HEAD = 1 << 12
"""How much of a file's start tells its format."""

LONGEST_LINE = 1 << 24
"""Of any line that is not sequence."""

_MOST_LAYERS = 3  # a browser or a script may have compressed a compressed file
_BGZIP = re.compile(rb"\x1f\x8b\x08\x04.{8}BC\x02\x00", re.DOTALL)
_BGZIP_HEAD = 16  # bytes


def read_blocks(file: IO[bytes]) -> Blocks:
    return iter(lambda: file.read(BLOCK), b"")


def peek(blocks: Blocks) -> tuple[bytes, Blocks]:
    """At least the first `HEAD` bytes, if there are so many, and a stream that starts with them."""
    head = b""
    while len(head) < HEAD and (block := next(blocks, None)) is not None:
        head += block
    return head, chain([head], blocks)


class _Gzip:
    """zlib, with the interface that the other decompressors share."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        block = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(block) < max_length
        return block


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    # Genomes are often packed with --long, whose window is above the default limit.
    return zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: 31})


_COMPRESSIONS: dict[str, tuple[bytes, Callable[[], Any]]] = {
    "gzip": (rb"\x1f\x8b", _Gzip),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.BZ2Decompressor),
    "xz": (rb"\xfd7zXZ\x00", lzma.LZMADecompressor),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _zstd),
}


def compression_of(head: bytes) -> str | None:
    return next((name for name, (mark, _) in _COMPRESSIONS.items() if re.match(mark, head)), None)


def unpacked(blocks: Blocks, source: str) -> Blocks:
    """Without any layers of compression. `source` names the file in messages."""
    for _ in range(_MOST_LAYERS):
        head, blocks = peek(blocks)
        if not (name := compression_of(head)):
            break
        blocks = _members(blocks, name, source)
    return blocks


def _members(blocks: Blocks, name: str, source: str) -> Blocks:
    """The standard library's file classes take a damaged later member for the end of the file.

    bgzip writes member by member, so a file cut between two is still valid gzip. A run of its
    members is whole only if the last one is empty.
    """
    cut_short = InputError(f"{source}: the {name} data is cut short. Fetch it again.")
    decompressor, head, size, in_bgzip = None, b"", 0, False
    for data in blocks:
        while decompressor or (data := data.lstrip(b"\0")):  # zeros may pad a member
            decompressor = decompressor or _COMPRESSIONS[name][1]()
            head += data[: _BGZIP_HEAD - len(head)]
            try:
                block = decompressor.decompress(data, BLOCK)
            except MemoryError:
                raise
            except Exception:  # each library has its own
                raise InputError(f"{source}: the {name} data is damaged. Fetch it again.") from None
            yield block
            data, size = b"", size + len(block)
            if decompressor.eof:
                is_bgzip = bool(_BGZIP.match(head))
                if in_bgzip and not is_bgzip:
                    raise cut_short
                in_bgzip = is_bgzip and size > 0
                data, decompressor, head, size = decompressor.unused_data, None, b"", 0
            elif decompressor.needs_input:
                break
    if decompressor or in_bgzip:
        raise cut_short


def narrowed(blocks: Blocks, source: str) -> Blocks:
    """UTF-16 and UTF-32 as UTF-8; any other text as it is."""
    head, blocks = peek(blocks)
    if not (encoding := wide_encoding(head)):
        yield from blocks
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(blocks, encoding))
    except UnicodeError:
        raise InputError(
            f"{source}: the {encoding.upper()} text is damaged or cut short. Save it as UTF-8."
        ) from None


def with_line_feeds(blocks: Blocks) -> Blocks:
    """CRLF and CR as LF."""
    after_return = False
    for block in filter(None, blocks):
        start, after_return = after_return and block[0] == ord("\n"), block[-1] == ord("\r")
        yield (block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if 13 in block else block)[
            start:
        ]


def lines(blocks: Blocks, source: str) -> Iterator[tuple[int, bytes]]:
    """Each line's number and text."""
    rest, count = b"", 0
    for block in with_line_feeds(blocks):
        *whole, rest = (rest + block).split(b"\n")
        yield from enumerate(whole, count + 1)
        count += len(whole)
        if len(rest) > LONGEST_LINE:
            raise InputError(
                f"{source}, line {count + 1}: longer than the limit of {LONGEST_LINE >> 20} MiB "
                "for a line. Check that this is the right file."
            )
    if rest:
        yield count + 1, rest
