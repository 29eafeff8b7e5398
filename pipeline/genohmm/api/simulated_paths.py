"""Telling the BED file of an earlier `simulate` from a file that someone else has made."""

import re
from collections.abc import Collection
from pathlib import Path

_ROW = re.compile(rb"sim(\d{1,18})\t(\d{1,18})\t(\d{1,18})\t([^\t\r\n]+)\n")
_LONGEST_LINE = 1 << 16


def is_simulated_path(bed: Path, fasta: Path, states: Collection[str]) -> bool:
    """Whether its rows tile the records of `fasta`, or without that file, name only `states`."""
    lengths: list[int] = []
    names, previous = set(), b""
    with open(bed, "rb") as file:
        while line := file.readline(_LONGEST_LINE):
            if not (row := _ROW.fullmatch(line)):
                return False
            record, start, end = map(int, row.groups()[:3])
            if start == 0:
                lengths.append(0)
            elif row[4] == previous:
                return False
            if not lengths or (record, start) != (len(lengths), lengths[-1]):
                return False
            lengths[-1], previous = end, row[4]
            names.add(row[4])
    if lengths and fasta.is_file():
        return lengths == _record_lengths(fasta)
    return names <= {state.encode() for state in states}


def _record_lengths(fasta: Path) -> list[int]:
    lengths: list[int] = []
    with open(fasta, "rb") as file:
        while line := file.readline(_LONGEST_LINE):
            if line == b">sim%d\n" % (len(lengths) + 1):
                lengths.append(0)
            elif not lengths:
                break
            else:
                lengths[-1] += len(line) - 1
    return lengths
