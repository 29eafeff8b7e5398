"""The lines of BED, GFF3 and GTF, as tools write them and as people and spreadsheets save them."""

import csv
import re
from urllib.parse import unquote

Row = tuple[str, int, int, str, str, int, str]
"""Contig, start, end (0-based, half-open), name, strand, line number and attributes."""

_SKIPPED = re.compile(r'"?(#|(track|browser)(\s+[A-Za-z]|$)|sep=.$)|[\s,;"\x1a]*$')
_BIN_HEADER = re.compile(r"#?bin\schrom\schromStart\s")
# R writes round numbers as 1e+05. A spreadsheet's 1.23457E+08 has lost digits, and is refused.
_NUMBER = re.compile(r"\d{1,15}(\.0)?|\d{1,3}(,\d{3}){1,4}|\d(\.\d{1,3})?e\+(0[3-9]|1[0-4])", re.A)
_STRANDS = {"+": "+", "-": "-", "\u2212": "-", "\u2013": "-", ".": ".", "?": "."}
_START_COLUMN = {"bed": 1, "gff": 3}


class RowParser:
    """Takes a file's lines in order. A wrong line raises ValueError with the cause."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.format: str | None = None  # as its first row shows
        self._header: list[str] = []
        self._has_bin = False  # UCSC's tables start with a column that only speeds up queries
        self._circular: dict[str, int] = {}  # lengths
        self._in_fasta = False

    def take(self, line: str, number: int) -> None:
        line = line.strip()
        self._in_fasta |= line == "##FASTA" or (self.format == "gff" and line[:1] == ">")
        if self.format is None and _BIN_HEADER.match(line):
            self._has_bin = True
        elif not self._in_fasta and not _SKIPPED.match(line):
            line = line.split(None, 1)[-1] if self._has_bin else line
            if self.format or self._begin(line):
                take = self._gff if self.format == "gff" else self._bed
                fields = _fields(line, _START_COLUMN[str(self.format)])
                if not fields[0]:
                    raise ValueError("the first column is empty. Expected a contig's name.")
                take(fields, number)

    def _begin(self, line: str) -> bool:
        """Learn the format from the first row. False if this is the header above it."""
        fields = _fields(line, _START_COLUMN["gff"])
        if not self._header and "start" in line.lower() and not any(map(_NUMBER.fullmatch, fields)):
            self._header = [field.lower() for field in fields]
            return False
        is_gff = len(fields) >= 8 and not any(map(_NUMBER.fullmatch, fields[1:3]))
        self.format = "gff" if is_gff else "bed"
        column = _START_COLUMN[self.format]
        if self._header and not self._header_fits(_fields(line, column), column):
            raise ValueError(
                "the header above shows a table that is not BED, whose columns are contig, start "
                "(counted from 0) and end, without row numbers. Save it as BED."
            )
        return True

    def _header_fits(self, fields: list[str], column: int) -> bool:
        names = self._header
        has_row_numbers = len(fields) == len(names) + 1 and fields[0] in ("0", "1")
        is_from_one = names[0] == "seqnames" and "width" in names  # Bioconductor's GRanges
        is_start = "start" in "".join(names[column : column + 1])
        return is_start and not has_row_numbers and not is_from_one

    def _bed(self, fields: list[str], number: int) -> None:
        if len(fields) < 3:
            raise ValueError("expected BED (contig, start, end) or the nine columns of GFF.")
        start, end = _position(fields[1], "start"), _position(fields[2], "end")
        if end < start:
            raise ValueError(f"the end, {end:,}, is before the start, {start:,}. Swap them.")
        name = fields[3] if len(fields) > 3 else ""
        strand = _STRANDS.get(fields[5], ".") if len(fields) > 5 else "."
        self.rows.append((fields[0], start, end, name, strand, number, ""))

    def _gff(self, fields: list[str], number: int) -> None:
        if len(fields) < 8:
            raise ValueError(f"only {len(fields)} of the nine columns of GFF.")
        first, last = _position(fields[3], "start"), _position(fields[4], "end")
        if not 1 <= first <= last:
            raise ValueError(f"{first:,} to {last:,} is no range. GFF counts from 1, and upwards.")
        if fields[6] not in _STRANDS:
            raise ValueError(f"the strand is {fields[6][:40]!r}. Write +, - or a full stop.")
        contig, attributes = unquote(fields[0]), " ".join(fields[8:]).strip()
        if first == 1 and "Is_circular=true" in attributes:
            self._circular.setdefault(contig, last)
        # GFF3 lets a feature that crosses the origin of a circular contig run past its end.
        length = self._circular.get(contig, last)
        crosses = first <= length < last < first + length
        for span in [(first - 1, length), (0, last - length)] if crosses else [(first - 1, last)]:
            kind, strand = unquote(fields[2]), _STRANDS[fields[6]]
            self.rows.append((contig, *span, kind, strand, number, attributes))


def _fields(line: str, start_column: int) -> list[str]:
    """Split at tabs, or else at whichever separator puts numbers where start and end belong."""
    tabbed = _unquoted(line.split("\t"))
    pair = tabbed[start_column : start_column + 2]
    if len(pair) == 2 and pair[0][:1].isdigit() and pair[1][:1].isdigit():
        return tabbed  # even if they are wrong: "1 200" must not become two columns
    others = [_unquoted(line.split())]
    for separator in ";,":
        try:
            others.append(_unquoted(next(csv.reader([line], delimiter=separator))))
        except csv.Error:
            continue
    for fields in others:
        if _has_numbers(fields, start_column):
            return fields
    return tabbed if len(tabbed) >= 3 else max(others, key=len)


def _has_numbers(fields: list[str], at: int) -> bool:
    return len(fields) > at + 1 and all(map(_NUMBER.fullmatch, fields[at : at + 2]))


def _unquoted(fields: list[str]) -> list[str]:
    """Only in the columns before GFF's attributes, whose quotes are their own."""
    head = [field.strip() for field in fields[:8]]
    return [f[1:-1] if len(f) > 1 and f[0] == '"' == f[-1] else f for f in head] + fields[8:]


def _position(text: str, what: str) -> int:
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"the {what}, {text[:40]!r}, is not a whole number of 0 or more.")
    return int(float(text.replace(",", "")))
