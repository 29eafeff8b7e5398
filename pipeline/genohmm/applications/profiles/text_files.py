"""The lines of profile and alignment files, from wherever a genome can come."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from genohmm.errors import InputError
from genohmm.genome import genbank, streams, twobit
from genohmm.genome.inputs import GenomeLike, Input, gather

from .targets import alphabet_for

Lines = Iterator[tuple[int, bytes]]
"""Each with its number."""

PACKED = r"\.(gz|bgz|bz2|xz|zst)"
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


@dataclass(frozen=True)
class TextFile:
    name: str
    head: bytes  # its first few kilobytes
    lines: Lines

    def is_named(self, suffixes: str) -> bool:
        """Whether its suffix, before that of any compression, matches this pattern."""
        return bool(re.search(rf"(?i)\.({suffixes})({PACKED})?$", self.name))

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")


def _tidied(block: bytes) -> bytes:
    """Without what editors and web pages add: marks, no-break spaces, and DOS's end of file."""
    return block.replace(_BYTE_ORDER_MARK, b"").replace(b"\xc2\xa0", b" ").rstrip(b"\x1a")


def _as_text(file: Input) -> streams.Blocks:
    """2bit, GenBank and EMBL become FASTA."""
    head, blocks = streams.peek(streams.unpacked(file.blocks(), file.name))
    if head[:4] in twobit.BYTE_ORDERS:
        return twobit.as_fasta(blocks, file.name)
    head, blocks = streams.peek(streams.narrowed(blocks, file.name))
    if genbank.START.match(head.lstrip()):
        return genbank.as_fasta(blocks, file.name, [])
    return blocks


def text_files(given: GenomeLike, kind: str) -> Iterator[TextFile]:
    """Unpacked, in UTF-8, and with any kind of line end."""
    with ExitStack() as cleanup:
        try:
            files = gather(given, alphabet_for(given), cleanup)
        except InputError as error:
            raise InputError(str(error).replace("the genome", f"the {kind}")) from None
        for file in files:
            head, blocks = streams.peek(_as_text(file))
            blocks = map(_tidied, blocks)
            yield TextFile(
                file.name, head.removeprefix(_BYTE_ORDER_MARK), streams.lines(blocks, file.name)
            )
