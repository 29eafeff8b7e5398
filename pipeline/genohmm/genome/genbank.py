"""The sequences of a GenBank flat file, as FASTA with the same line numbers."""

import re

from genohmm.errors import InputError

from .streams import Blocks, lines

START = re.compile(rb"^(\xef\xbb\xbf)?LOCUS[ \t]", re.MULTILINE)

_LENGTH = re.compile(rb"\s(\d{1,15})\s+(bp|aa)\b")


def as_fasta(blocks: Blocks, source: str) -> Blocks:
    """A record is named by its VERSION, as in NCBI's FASTA and GFF, or else by its LOCUS."""
    name, began, stated, found = b"", 0, None, None  # `found` counts letters, from ORIGIN on

    def fault(cause: str) -> InputError:
        return InputError(f"{source}, line {began}: the GenBank record that starts here {cause}")

    for number, line in lines(blocks, source):
        text = b""
        if START.match(line):
            if began:
                break
            length = _LENGTH.search(line)
            name = b"".join(line[: length.start() if length else None].split()[1:2])
            began, stated, found = number, length and int(length[1]), None
        elif not began:
            if name and line.strip(b" \t\x1a"):
                raise InputError(f"{source}, line {number}: expected a GenBank LOCUS line.")
        elif line.startswith(b"//"):
            if found is None or (stated and not found):
                raise fault("has no sequence. Download it as 'GenBank (full)', or as FASTA.")
            if stated is not None and found != stated:
                raise fault(f"should have {stated:,} letters, but has {found:,}. Fetch it again.")
            if line[2:].strip(b" \t\x1a"):
                raise InputError(f"{source}, line {number}: text after '//'. Give it a new line.")
            began = 0
        elif found is not None:
            text = line.translate(None, b" \t0123456789").upper()  # its lower case is no mask
            found += len(text)
            if text[:1] in (b">", b";", b"#", b"!"):  # FASTA would give these a meaning
                raise InputError(f"{source}, line {number}: expected sequence, or '//'.")
        elif line.startswith(b"VERSION") and (words := line.split()[1:2]) not in ([], [b"."]):
            name = words[0]
        elif line.startswith(b"ORIGIN"):
            text, found = b">" + name, 0
        yield text + b"\n"
    if began:
        raise fault("is cut short: it does not end with '//'. Fetch it again.")
