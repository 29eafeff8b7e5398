"""What the parser of every format gives: rows of one interval each."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote

Span = tuple[int, int]
"""Start and end, 0-based and half-open."""

_ATTRIBUTE = re.compile(r'([^\s;=]+)(?:=([^;]*)|\s+"([^"]*)"|\s+([^;]*))?')


class Blocks(NamedTuple):
    """The transcript that one row of BED12 or genePred holds."""

    exons: tuple[Span, ...]
    coding: Span  # from the first coding base to the last; empty if there is none
    phase: int = 0
    partial: bool = False
    gene: str = ""


class Row(NamedTuple):
    contig: str
    start: int
    end: int
    name: str  # BED's column 4, or the type in GFF and GenBank; "" if absent
    strand: str  # "+", "-" or "."
    line: int
    attributes: str = ""  # as in GFF's column 9
    phase: int = 0
    scope: int = 0  # of its IDs: files that were concatenated may each use the same ones
    blocks: Blocks | None = None


class BadRow(NamedTuple):
    """It stops only a job that uses its type."""

    type: str
    line: int
    cause: str


@dataclass
class Parsed:
    format: str = "bed"  # or "gff" for GFF3 and GTF, or "genbank" for GenBank and EMBL
    rows: list[Row] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    lengths: dict[str, int] = field(default_factory=dict)  # of the contigs, where the file says
    circular: set[str] = field(default_factory=set)
    totals: list[int] = field(default_factory=list)  # lines on which a spreadsheet added rows up


class Attributes:
    """Column 9 of GFF3 or GTF."""

    def __init__(self, text: str) -> None:
        self._values = {key: a or b or c for key, a, b, c in _ATTRIBUTE.findall(text)[::-1]}

    def first(self, *keys: str) -> str:
        """The value of the first of `keys` that has one, unescaped, or else ""."""
        for key in keys:
            if value := self._values.get(key):
                return unquote(value).strip()
        return ""

    def several(self, key: str) -> list[str]:
        values = (unquote(value).strip() for value in self._values.get(key, "").split(","))
        return [value for value in dict.fromkeys(values) if value]


def joined(spans: Iterable[Span]) -> list[Span]:
    """Sorted, with those that touch made one. Overlaps stay, as a slipping ribosome rereads."""
    found: list[Span] = []
    for start, end in sorted(set(spans)):
        if found and found[-1][1] == start:
            start = found.pop()[0]
        found.append((start, end))
    return found
