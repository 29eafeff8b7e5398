"""The sequences that a job runs on: whole contigs, or regions of them."""

import re
from dataclasses import dataclass

import numpy as np

from genohmm.errors import InputError, suggest
from genohmm.settings import Selection
from genohmm_kernels.machine import Ints

from .genome import Contigs

_TYPED = re.compile(r"(.+):([\d,]*\d)-([\d,]*\d)")


@dataclass(frozen=True, eq=False)
class Regions:
    """Ranges in their contigs' own coordinates, each treated as a sequence of its own."""

    contig: Ints
    start: Ints
    end: Ints

    def rows(self, contigs: Contigs) -> Ints:
        """(region, 2) on the axis of all contigs."""
        return np.stack([self.start, self.end], 1) + contigs.offsets[self.contig, None]

    @property
    def bases(self) -> int:
        return int((self.end - self.start).sum())


def find_contig(contigs: Contigs, name: str) -> int:
    if name not in contigs.numbers:
        raise InputError(f"No contig is named {name!r}. {suggest(name, contigs.names)}")
    return contigs.numbers[name]


def parse_region(contigs: Contigs, text: str) -> tuple[int, int, int]:
    """(contig, start, end), 0-based and half-open, from `chr1` or 1-based `chr1:1,001-2,000`."""
    typed = None if text in contigs.numbers else _TYPED.fullmatch(text)
    contig = find_contig(contigs, typed[1] if typed else text)
    length = int(contigs.lengths[contig])
    if not typed:
        return contig, 0, length
    first, last = (int(number.replace(",", "")) for number in typed.groups()[1:])
    if not 1 <= first <= min(last, length):
        raise InputError(
            f"The region {text} is not within {typed[1]}, which runs from 1 to {length:,}."
        )
    return contig, first - 1, min(last, length)


def select_regions(contigs: Contigs, selection: Selection) -> Regions:
    """In file order. Regions that overlap are joined."""
    if not selection.region:
        count = len(contigs.names)
        return Regions(np.arange(count), np.zeros(count, np.int64), contigs.lengths)
    joined: list[list[int]] = []
    for contig, start, end in sorted({parse_region(contigs, text) for text in selection.region}):
        if joined and joined[-1][0] == contig and start < joined[-1][2]:
            joined[-1][2] = max(joined[-1][2], end)
        else:
            joined.append([contig, start, end])
    return Regions(*np.array(joined, np.int64).T)
