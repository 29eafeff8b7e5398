"""From claims that may overlap to one class for each position."""

from dataclasses import dataclass

import numpy as np

from genohmm.errors import InputError
from genohmm.progress import log
from genohmm.ranges import all_cuts, covered
from genohmm.text import counted
from genohmm_kernels.arrays import Array, Ints

from .labels import UNLABELLED, Claims, Labelling, Labels, depth


@dataclass(frozen=True, eq=False)
class _Thinned:
    """Indices of claims, such that no two `kept` of one class overlap."""

    kept: Ints
    nested: Ints  # within a kept one, so they add nothing
    staggered: Ints  # they reach beyond a kept one
    breaks: Ints  # (break, 2): a position beside a kept claim, and the class that it cannot have


def resolve(
    claims: Claims, names: list[str], permits: Array, rest: int, total: int, source: str
) -> Labels:
    """`rest` is the class of what no claim covers, among `total` rows."""
    claims = claims.take(np.flatnonzero(claims.spans[:, 0] < claims.spans[:, 1]))
    thinned = _thin(claims)
    kept, loose = claims.take(thinned.kept), claims.take(thinned.staggered)
    at, forbidden = thinned.breaks.T
    cuts = all_cuts(kept.spans, loose.spans, at, at + 1)
    ranges = np.stack([cuts[:-1], cuts[1:]], 1)
    layers = depth(cuts, kept.spans)
    classes = np.where(layers == 1, depth(cuts, kept.spans, kept.classes), UNLABELLED)
    # A class "anything but X" keeps training from joining the rows again.
    opposed, opposite = np.unique(forbidden, return_inverse=True)
    is_open = layers[np.searchsorted(cuts, at)] == 0
    classes[np.searchsorted(cuts, at[is_open])] = len(names) + opposite[is_open]
    _report_alike(claims, thinned, names)
    _report_conflicts(kept, ranges[layers > 1], int(np.diff(ranges[layers > 0]).sum()), names)

    is_claimed = layers + depth(cuts, loose.spans) > 0
    bounds = np.concatenate([[0], ranges[is_claimed].ravel(), [total]])
    every = np.full(len(bounds) - 1, rest, np.int16)
    every[1::2] = classes[is_claimed]
    labelling = Labelling(bounds, every, np.concatenate([permits, ~permits[opposed]]))
    more = [f"not {names[number]}" for number in opposed]
    return Labels(labelling, [*names, *more], source, Claims.joined([kept, loose]))


def _thin(claims: Claims) -> _Thinned:
    """Of rows with one label that overlap, the first stays, and the longest of those that tie."""
    starts, ends = claims.spans.T
    order = np.lexsort((-ends, starts, claims.classes))
    kept, nested, staggered, breaks = [], [], [], []
    label, kept_end, reach = UNLABELLED, 0, 0
    columns = (column[order].tolist() for column in (claims.classes, starts, ends))
    for index, own, start, end in zip(order.tolist(), *columns, strict=True):
        if own != label:
            label, kept_end, reach = own, 0, 0
        if end <= kept_end:
            nested.append(index)
        elif start <= kept_end and start < reach:
            staggered.append(index)
            breaks.append((kept_end, label))
        else:
            kept.append(index)
            if start < reach:
                breaks.append((start - 1, label))
            kept_end = end
            if end < reach:
                breaks.append((end, label))
        reach = max(reach, end)
    indices = [np.array(part, np.int64) for part in (kept, nested, staggered)]
    return _Thinned(indices[0], indices[1], indices[2], np.array(breaks, np.int64).reshape(-1, 2))


def _report_alike(claims: Claims, thinned: _Thinned, names: list[str]) -> None:
    if len(thinned.nested):
        place = claims.place(claims.first(thinned.nested))
        rows = counted(len(thinned.nested), "row")
        log.info("%s: this lies within a row of the same label. Passed over %s so.", place, rows)
    if len(thinned.staggered):
        first = claims.first(thinned.staggered)
        log.warning(
            "%s: this overlaps another row labelled %r. Of such rows the first is one segment, and "
            "the rest is left unlabelled: %s in all.",
            claims.place(first),
            names[claims.classes[first]],
            counted(len(thinned.staggered), "row"),
        )


def _report_conflicts(kept: Claims, shared: Ints, bases: int, names: list[str]) -> None:
    """`shared` are the ranges with two labels or more, among so many labelled `bases`."""
    if not len(shared):
        return
    involved = np.flatnonzero(covered(kept.spans, shared))
    one = kept.first(involved)
    (start, end), spans = kept.spans[one], kept.spans[involved]
    other = kept.first(involved[(spans[:, 0] < end) & (spans[:, 1] > start) & (involved != one)])
    there = (
        f"line {kept.lines[one]}" if kept.sources[one] == kept.sources[other] else kept.place(one)
    )
    what = (
        f"{kept.place(other)}: {names[kept.classes[other]]!r} overlaps "
        f"{names[kept.classes[one]]!r} of {there}."
    )
    lost = int(np.diff(shared).sum())
    if 2 * lost > bases:
        raise InputError(
            f"{what} Most labelled positions have two labels ({lost:,} of {bases:,}). Give "
            "each one label, or choose among the types with --type."
        )
    places = counted(1 + int((shared[1:, 0] > shared[:-1, 1]).sum()), "place")
    log.warning(
        "%s Positions with two labels are left unlabelled: %s in %s.", what, f"{lost:,}", places
    )
