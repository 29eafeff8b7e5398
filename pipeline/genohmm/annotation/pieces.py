"""The order of a feature's pieces, which on a circular contig may cross the origin."""

from collections.abc import Iterable
from itertools import pairwise

from .intervals import Intervals
from .rows import Span, joined

Pieces = tuple[Span, ...]
"""In the order that the plus strand meets them. They ascend, but for a step over the origin."""


def in_order(spans: Iterable[Span], contig: str, intervals: Intervals) -> Pieces:
    """A feature that could go either way round a circle goes the shorter way."""
    pieces = joined(spans)
    if len(pieces) > 1 and (length := intervals.lengths.get(contig)):
        around = pieces[0][0] + length - pieces[-1][1]
        gaps = [right[0] - left[1] for left, right in pairwise(pieces)]
        # Pieces at the two very ends tell of a circle, unless the contig is just one gene long.
        is_circle = contig in intervals.circular or (around == 0 and max(gaps) > length / 2)
        if is_circle and max(gaps) > around >= 0:
            first = gaps.index(max(gaps)) + 1
            pieces = pieces[first:] + pieces[:first]
    return tuple(pieces)


def sides(pieces: Pieces) -> list[Pieces]:
    """The pieces before the origin and those after it; or all as one, if they do not cross it."""
    for n in range(1, len(pieces)):
        if pieces[n][0] < pieces[n - 1][0]:
            return [pieces[:n], pieces[n:]]
    return [pieces]


def extent(pieces: Pieces) -> Span:
    """Of pieces on one side of the origin."""
    return pieces[0][0], max(end for _, end in pieces)
