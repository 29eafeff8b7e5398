"""Arithmetic on half-open ranges of one axis, held as (range, 2) arrays."""

from collections.abc import Callable

import numpy as np

from genohmm_kernels.arrays import Array, Ints


def union(ranges: Ints) -> Ints:
    """The same rows as sorted ranges that neither overlap nor touch."""
    ranges = ranges[ranges[:, 1] > ranges[:, 0]]
    if not len(ranges):
        return ranges
    ranges = ranges[np.argsort(ranges[:, 0])]
    reach = np.maximum.accumulate(ranges[:, 1])
    apart = ranges[1:, 0] > reach[:-1]
    return np.stack([ranges[np.append(True, apart), 0], reach[np.append(apart, True)]], 1)


def inside(rows: Ints, ranges: Ints) -> Array:
    """Whether each row lies in one of `ranges`, which are sorted and do not overlap."""
    return np.asarray(np.searchsorted(ranges.ravel(), rows, "right") % 2 == 1)


def covered(queries: Ints, ranges: Ints) -> Ints:
    """How many rows of each query lie in `ranges`, which are sorted and do not overlap."""
    before = np.append(0, np.cumsum(np.diff(ranges)))
    whole = np.searchsorted(ranges[:, 1], queries, "right")
    starts = np.append(ranges[:, 0], np.iinfo(np.int64).max)
    below: Ints = before[whole] + np.maximum(queries - starts[whole], 0)
    return below[:, 1] - below[:, 0]


def clip(ranges: Ints, rows: slice) -> Ints:
    """The parts of sorted `ranges` that lie within `rows`."""
    first = np.searchsorted(ranges[:, 1], rows.start, "right")
    last = np.searchsorted(ranges[:, 0], rows.stop)
    parts = np.clip(ranges[first:last], rows.start, rows.stop)
    return parts[parts[:, 1] > parts[:, 0]]


def around(read: Callable[[int, int], Array], start: int, end: int, length: int) -> Array:
    """Positions `start:end` of a circle, however often they pass its origin, either way.

    `read` gives a range within one turn.
    """
    if start >= 0 and end <= length:
        return read(start, end)
    first = start % length
    last = first + min(end - start, length)
    parts = [read(first, min(last, length)), *([read(0, last - length)] if last > length else [])]
    turn = np.concatenate(parts)
    return np.tile(turn, -(-(end - start) // len(turn)))[: end - start]


def count_up(counts: Ints) -> Ints:
    """0, 1, ... up to each count in turn: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def changes(values: Array) -> Ints:
    """Where each run of equal values starts."""
    return np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)


def runs_of(flags: Array) -> Ints:
    """(run, 2) where they are true."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def without(ranges: Ints, holes: Ints) -> Ints:
    """What `holes` leave of `ranges`. Each is sorted and has no overlaps."""
    cuts = all_cuts(ranges, holes)
    pieces = np.stack([cuts[:-1], cuts[1:]], 1)
    return pieces[inside(cuts[:-1], ranges) & ~inside(cuts[:-1], holes)]


def shared(ranges: Ints, others: Ints) -> Ints:
    """The parts of `ranges` that lie within `others`. Each is sorted and has no overlaps."""
    return without(ranges, without(ranges, others))


def all_cuts(*cuts: Ints) -> Ints:
    """`np.union1d`, but tens of times quicker for arrays that are each sorted already."""
    every = np.sort(np.concatenate(cuts, axis=None), kind="stable")
    return every[changes(every)] if len(every) else every
