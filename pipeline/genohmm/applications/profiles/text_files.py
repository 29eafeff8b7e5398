"""The lines of profile and alignment files, from wherever a genome can come."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from genohmm import alphabet
from genohmm.errors import InputError
from genohmm.genome import streams
from genohmm.genome.inputs import GenomeLike, gather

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


def text_files(given: GenomeLike, kind: str) -> Iterator[TextFile]:
    """Unpacked, in UTF-8, and with any kind of line end."""
    with ExitStack() as cleanup:
        try:
            files = gather(given, alphabet.PROTEIN, cleanup)
        except InputError as error:
            raise InputError(str(error).replace("the genome", f"the {kind}")) from None
        for file in files:
            blocks = streams.narrowed(streams.unpacked(file.blocks(), file.name), file.name)
            head, blocks = streams.peek(blocks)
            blocks = (block.replace(_BYTE_ORDER_MARK, b"").rstrip(b"\x1a") for block in blocks)
            yield TextFile(
                file.name, head.removeprefix(_BYTE_ORDER_MARK), streams.lines(blocks, file.name)
            )
