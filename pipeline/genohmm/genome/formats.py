"""Telling a sequence file's format by its content, and giving all formats as plain FASTA."""

import re
from dataclasses import dataclass, field

from genohmm.alphabet import Alphabet
from genohmm.errors import InputError

from . import fasta, genbank, streams, twobit
from .streams import Blocks

_FROM_WORD_PROCESSOR = "a word processor's document. Save it as plain text."
_UNPACK = "Unpack it, and give the sequence files or their folder."

_OTHERS = (
    (rb"(?s:.{257})ustar(\x0000|  \0)", f"a tar archive. {_UNPACK}"),
    (rb"PK\x03\x04(?s:.*)(\[Content_Types\]|opendocument)", _FROM_WORD_PROCESSOR),
    (rb"PK\x03\x04", f"a zip archive. {_UNPACK}"),
    (rb"\{\\rtf|\xd0\xcf\x11\xe0|%PDF", _FROM_WORD_PROCESSOR),
    (rb"\x1f\x9d", "packed by Unix compress. Unpack it with `gzip -d`."),
    (rb"BAM\x01|CRAM|@(HD|SQ)\t", "a file of alignments (SAM, BAM or CRAM). Give its reference."),
    (rb"@.*\n[A-Za-z.]", "FASTQ, which holds reads. Convert it, as with `seqkit fq2fa`."),
    (
        rb"(?i:<(!doctype|!--|\?xml|html|head|body|title|h1|error)\b)",
        "an HTML or XML page, probably an error from a failed download. Fetch the file again.",
    ),
    (rb'\{\s*"', "JSON, probably an error from a failed download. Fetch the file again."),
    (rb"version https://git-lfs", "a Git LFS pointer. Fetch the file with `git lfs pull`."),
    (rb"##gff-version", "GFF, an annotation. Give the genome that it describes."),
    (rb"##fileformat=VCF", "VCF, a list of variants. Give the genome that it describes."),
    (rb"CLUSTAL|# STOCKHOLM|#NEXUS|##maf", "an alignment. Give the sequences as FASTA, ungapped."),
    (rb">[PFDRN][1LC3];\S*\n.*\n(?s:[^>]*)\*", "in PIR format. Convert it to FASTA."),
)


@dataclass(frozen=True)
class Text:
    chunks: Blocks  # as from `fasta.chunks`
    has_lines: bool = True  # whether line numbers are those of the user's file
    has_title: bool = False  # whether prose above the first header was left out
    circular: list[bool] = field(default_factory=list)  # by record as it is read, if any says


def refuse_other_formats(head: bytes, source: str) -> None:
    head = head[: streams.HEAD].lstrip(b"\xef\xbb\xbf \t\r\n")
    for mark, what in _OTHERS:
        if re.match(mark, head):
            raise InputError(f"{source}, line 1: not FASTA, GenBank, EMBL or 2bit. This is {what}")


def plain_text(blocks: Blocks, source: str, alphabet: Alphabet) -> Text:
    """`blocks` are the bytes of a file, and `source` names it in messages."""
    head, blocks = streams.peek(streams.unpacked(blocks, source))
    if head[:4] in twobit.BYTE_ORDERS:
        return Text(fasta.chunks(twobit.as_fasta(blocks, source)), has_lines=False)
    refuse_other_formats(head, source)  # now for binary formats, and once recoded for texts
    head, blocks = streams.peek(streams.with_line_feeds(streams.narrowed(blocks, source)))
    refuse_other_formats(head, source)
    locus = genbank.START.search(head, 0, streams.HEAD)
    if locus and b">" not in head[: locus.start()]:
        circular: list[bool] = []
        return Text(fasta.chunks(genbank.as_fasta(blocks, source, circular)), circular=circular)
    blocks, has_title = fasta.without_title(blocks, alphabet)
    return Text(fasta.tidy(blocks, alphabet), has_title=has_title)
