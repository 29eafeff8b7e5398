"""The sequences that a job runs on: whole contigs, or regions of them."""

import re
from dataclasses import dataclass

import numpy as np

from genohmm.errors import InputError
from genohmm_kernels.arrays import Ints

from .genome import Contigs
from .names import why_not_one

_NUMBER = r"[0-9]{1,15}|[0-9]{1,3}(?:,[0-9]{3}){1,4}"
_TYPED = re.compile(rf"\s*({_NUMBER})\s*(?:-|\u2013|\.\.)\s*({_NUMBER})?")


@dataclass(frozen=True, eq=False)
class Regions:
    """Ranges in their contigs' own coordinates, each treated as a sequence of its own.

    On a circle a range may end past the contig's end, and then goes on from its start.
    """

    contig: Ints
    start: Ints
    end: Ints

    def rows(self, contigs: Contigs) -> Ints:
        """(region, 2) on the axis of all contigs."""
        return np.stack([self.start, self.end], 1) + contigs.offsets[self.contig, None]

    def turns(self, contigs: Contigs) -> Ints:
        """The length of each region that is a whole circle, and 0 for the others."""
        turns = contigs.turns[self.contig]
        return np.where(self.end - self.start == turns, turns, 0)

    @property
    def bases(self) -> int:
        return int((self.end - self.start).sum())


def find_contig(contigs: Contigs, name: str) -> int:
    """By its name, or by the other spelling of it (`1` for `chr1`)."""
    if len(found := contigs.candidates(name)) != 1:
        raise InputError(f"No {why_not_one(name, contigs.names, found, contigs.units.sequence)}")
    return found[0]


def parse_region(contigs: Contigs, text: str) -> tuple[int, int, int]:
    """(contig, start, end), 0-based and half-open, from `chr1` or 1-based `chr1:1,001-2,000`."""
    name, _, span = (text := text.strip()).rpartition(":")
    typed = _TYPED.fullmatch(span)
    if contigs.candidates(text) or not name or not (typed or contigs.candidates(name)):
        contig = find_contig(contigs, text)
        return contig, 0, int(contigs.lengths[contig])
    if not typed:
        raise InputError(f"Cannot read the region {text!r}. Write it as {name}:1,001-2,000.")
    contig = find_contig(contigs, name)
    length = int(contigs.lengths[contig])
    first, last = (int(number.replace(",", "")) for number in typed.groups(str(length)))
    if not 1 <= first <= length:
        raise InputError(
            f"The region {text} is not within {name}, which runs from 1 to {length:,}."
        )
    if last < first:
        raise InputError(f"The region {text} ends before it starts. Put the lower number first.")
    return contig, first - 1, min(last, length)
