"""Files with a row on each line: telling GFF3 and GTF from other tables, and reading them."""

import re
from urllib.parse import unquote

from genohmm.files import decoded

from .fields import STRANDS, is_number, position, split
from .rows import BadRow, Parsed, Row
from .tables import BED, Columns, columns_named, columns_shown, table_row

_SKIPPED = re.compile(r'"?(#|(track|browser)(\s+[A-Za-z]|$)|sep=.$)|[\s,;"\x1a]*$')
_SEQUENCE = re.compile(r"([>;].*|[A-Za-z*.\s,;-]*)$")
_EXTENT = re.compile(r"##sequence-region\s+(\S+)\s+1\s+(\d{1,15})\b", re.ASCII)
_CIRCULAR = re.compile(r"is_circular[= ]\"?true", re.IGNORECASE)
_TOTAL = re.compile(r'"?((grand |sub)?totals?|sum):?"?\s*([\s,;]|$)', re.IGNORECASE)
_START, _ATTRIBUTES = 3, 8  # columns of GFF
_PHASES = {"1": 1, "2": 2}


class TabularParser:
    """Takes a file's lines in order. A wrong line raises ValueError with the cause."""

    def __init__(self) -> None:
        self.parsed = Parsed()
        self._has_begun = False
        self._columns: Columns | None = None  # of a table that is not GFF
        self._header = ""
        self._versions = 0  # lines that say `##gff-version`
        self._in_fasta = False

    def take(self, text: bytes, number: int) -> None:
        line = decoded(text).strip()
        is_gff = self.parsed.format == "gff"
        if line.startswith("##FASTA") or (is_gff and line[:1] == ">"):
            self._in_fasta = True
        elif line.startswith("##gff-version"):
            self._versions += 1
        elif extent := _EXTENT.match(line):
            self.parsed.lengths[unquote(extent[1])] = int(extent[2])
        elif _SKIPPED.match(line):
            if not self._has_begun and line.lstrip('"')[:1] == "#":
                self._columns = columns_named(line) or self._columns
        elif self._in_fasta and _SEQUENCE.match(line):
            return  # rows may follow, where files were concatenated
        elif line != self._header and (self._has_begun or self._begin(line)):
            if self._is_total(line):
                self.parsed.totals.append(number)
            elif self._columns:
                self.parsed.rows.append(table_row(line, number, self._columns))
            else:
                self._gff(split(line, _START, _ATTRIBUTES), number)

    def _is_total(self, line: str) -> bool:
        """A contig may be named `total`, so the row must also be no interval, or a sum."""
        if not _TOTAL.match(line) or not (rows := self.parsed.rows):
            return False
        try:
            if self._columns:
                end = table_row(line, 0, self._columns).end
            else:
                end = _place(split(line, _START, _ATTRIBUTES))[1]
        except (ValueError, IndexError):
            return True
        return not _TOTAL.match(rows[-1].contig) and end == sum(row.end for row in rows)

    def _begin(self, line: str) -> bool:
        """Learn the format from the first row. False if this is the header above it."""
        fields = split(line, _START)
        if not self._header and "start" in line.lower() and not any(map(is_number, fields)):
            self._header, self._columns = line, columns_named(line)
            return False
        self._has_begun = True
        if not self._columns and not self._header:
            self._columns = columns_shown(line)

        if not self._columns and len(fields) >= 8 and not any(map(is_number, fields[1:3])):
            self.parsed.format = "gff"
        else:
            self._columns = self._columns or BED
        column = self._columns["start"] if self._columns else _START
        if self._header and not self._header_fits(split(line, column), column):
            raise ValueError(
                "the header above shows a table that is not BED, whose columns are contig, start "
                "(counted from 0) and end, without row numbers. Save it as BED."
            )
        return True

    def _header_fits(self, fields: list[str], column: int) -> bool:
        names = split(self._header.lower(), _START)
        has_row_numbers = len(fields) == len(names) + 1 and fields[0] in ("0", "1")
        is_from_one = names[0] == "seqnames" and "width" in names  # Bioconductor's GRanges
        is_start = "start" in "".join(names[column : column + 1])
        return is_start and not has_row_numbers and not is_from_one

    def _gff(self, fields: list[str], number: int) -> None:
        if len(fields) < _ATTRIBUTES:
            raise ValueError(f"only {len(fields)} of the nine columns of GFF.")
        if not fields[0]:
            raise ValueError("the first column is empty. Expected a contig's name.")
        contig, kind, attributes = unquote(fields[0]), unquote(fields[2]), "".join(fields[8:])
        try:
            start, end, strand = _place(fields)
        except ValueError as error:
            self.parsed.bad_rows.append(BadRow(kind, number, str(error)))
            return
        if start == 0 and contig not in self.parsed.circular and _CIRCULAR.search(attributes):
            self.parsed.circular.add(contig)
            self.parsed.lengths[contig] = end
        phase, scope = _PHASES.get(fields[7][:1], 0), max(self._versions - 1, 0)
        self.parsed.rows.append(
            Row(contig, start, end, kind, strand, number, attributes, phase, scope)
        )


def _place(fields: list[str]) -> tuple[int, int, str]:
    first, last = position(fields[3], "start"), position(fields[4], "end")
    if not 1 <= first <= last:
        raise ValueError(f"{first:,} to {last:,} is no range. GFF counts from 1, and upwards.")
    if fields[6] not in STRANDS:
        raise ValueError(f"the strand is {fields[6][:40]!r}. Write +, - or a full stop.")
    return first - 1, last, STRANDS[fields[6]]
