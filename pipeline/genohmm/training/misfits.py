"""Finding the labels that a model cannot produce, in one walk, and leaving them unlabelled."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genohmm.errors import InputError
from genohmm.genome.fetch import fetch
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job
from genohmm.inputs.labels import UNLABELLED, Labels
from genohmm.model.expand import expand
from genohmm.model.model import Model
from genohmm.progress import log
from genohmm.ranges import covered, union
from genohmm.text import counted
from genohmm_kernels.arrays import Bytes

from .reachable import Live, Reach

_BLOCK = 1 << 16  # symbols fetched at a time
_SUSPECTS = 3  # claims before a dead end that are tried alone, before whole stretches are
_SAMPLE = 200
_MOST_OF_SAMPLE = 130  # four standard deviations above a half


class _Misfit(NamedTuple):
    claim: int | None  # None if only what lies between claims was given up
    contig: int
    row: int  # where no path was left
    known: int  # the class there
    span: tuple[int, int]  # the rows left unlabelled


def fit_labels(
    job: Job, model: Model, labels: Labels, regions: Regions, quietly: bool = False
) -> Labels:
    """Labels that some path of `model` follows through each region, if any path emits it.

    `quietly` is for pieces cut from regions that already fit, where only the cuts can be at fault.
    """
    walk = _Walk(job, model, labels)
    rows = regions.rows(job.genome.contigs)
    if not quietly:
        _refuse_early(job, walk, labels, regions)
    misfits: list[_Misfit] = []
    ways = [walk.around if turn else walk.through for turn in regions.turns(job.genome.contigs)]
    for way, contig, (low, high) in zip(ways, regions.contig.tolist(), rows.tolist(), strict=True):
        misfits += way(contig, low, high)
    if misfits and not quietly:
        _report(job, labels, misfits, int((covered(labels.claims.spans, rows) > 0).sum()))
    return replace(labels, labelling=replace(labels.labelling, classes=walk.classes))


def _refuse_early(job: Job, walk: "_Walk", labels: Labels, regions: Regions) -> None:
    """Walking round misfits is slow, so a file for another genome is told by an even sample."""
    rows, spans = regions.rows(job.genome.contigs), walk.spans
    region = rows[:, 0].searchsorted(spans[:, 0], "right") - 1
    inside = np.flatnonzero((region >= 0) & (spans[:, 1] <= rows[region, 1]))
    if len(inside) < _SAMPLE:
        return
    tried = inside[np.arange(_SAMPLE) * len(inside) // _SAMPLE].tolist()
    alone = (walk.alone(n, int(regions.contig[region[n]]), int(rows[region[n], 1])) for n in tried)
    if len(misfits := [misfit for misfit in alone if misfit]) > _MOST_OF_SAMPLE:
        raise _refusal(job, labels, misfits, f"{len(misfits)} of a sample of {_SAMPLE}")


class _Walk:
    """Follows the labelling range by range. At a dead end it unlabels a little, and goes back."""

    def __init__(self, job: Job, model: Model, labels: Labels) -> None:
        expansion = expand(model)
        self.source, self.offsets = job.genome.source, job.genome.contigs.offsets
        self.lookup, self.unknown = job.lookup, len(model.alphabet)
        self.reach = Reach(expansion.hmm, labels.labelling.permits[:, expansion.owner])
        self.bounds, self.classes = labels.labelling.bounds, labels.labelling.classes.copy()
        self.order = np.argsort(labels.claims.spans[:, 0], kind="stable")
        self.spans = labels.claims.spans[self.order]
        self.starts = self.spans[:, 0].copy()
        self.contig = self.low = self.high = self.first = 0  # the region, and its first range
        self.entered: list[Live] = []  # the states before each range, from `first` on
        self.is_circle = False
        self.left: Live | None = None  # the states at the region's end, once a walk has got there
        self._block: tuple[int, Bytes] | None = None

    def around(self, contig: int, low: int, high: int) -> Iterator[_Misfit]:
        """Turns of a circle, each from the states that the last one left, until they repeat."""
        arriving: Live | None = self.reach.anywhere
        seen: set[bytes] = set()
        while arriving is not None and arriving.packed not in seen:
            seen.add(arriving.packed)
            for misfit in self.through(contig, low, high, arriving):
                seen.clear()
                yield misfit
            arriving = self.left

    def through(
        self, contig: int, low: int, high: int, arriving: Live | None = None
    ) -> Iterator[_Misfit]:
        """`arriving` is for a circle: the states in which a path may come to the origin."""
        if low == high:
            return
        self.contig, self.low, self.high, self._block = contig, low, high, None
        self.is_circle, self.left = arriving is not None, None
        self.first = self._range_of(low)
        self.entered = [self.reach.start if arriving is None else arriving]
        if (self.classes[self.first : self._range_of(high - 1) + 1] == UNLABELLED).all():
            return
        resume = self.first
        while (row := self._dead_end(resume, high)) is not None:
            known = int(self.classes[self._range_of(row)])
            for claim, start, end in self._remedies(row):
                ranges = slice(
                    self._range_of(max(start, low)), self._range_of(min(end, high) - 1) + 1
                )
                before, entered = (
                    self.classes[ranges].copy(),
                    self.entered[ranges.start - self.first :],
                )
                self.classes[ranges] = UNLABELLED
                if (before != UNLABELLED).any() and self._dead_end(ranges.start, row + 1) is None:
                    yield _Misfit(claim, contig, row, known, (max(start, low), min(end, high)))
                    resume = self._range_of(row)
                    break
                self.classes[ranges], self.entered[ranges.start - self.first :] = before, entered
            else:
                return  # the sequence itself is impossible, which the first pass will say

    def alone(self, n: int, contig: int, high: int) -> _Misfit | None:
        """The nth claim by position, if it fails after any state. Its region ends at `high`."""
        start, end = self.spans[n].tolist()
        self.contig, self.low, self.high, self._block = contig, start, high, None
        self.first, self.entered = self._range_of(start), [self.reach.anywhere]
        if (row := self._dead_end(self.first, end)) is None:
            return None
        known = int(self.classes[self._range_of(row)])
        return _Misfit(int(self.order[n]), contig, row, known, (start, end))

    def _range_of(self, row: int) -> int:
        return int(self.bounds.searchsorted(row, "right")) - 1

    def _remedies(self, row: int) -> Iterator[tuple[int | None, int, int]]:
        """What to unlabel, least first: the claim to blame, a start and an end."""
        last = int(self.starts.searchsorted(row, "right"))
        near = [n for n in range(last)[: -_SUSPECTS - 1 : -1] if self.spans[n, 1] > self.low]
        # A segment of a length that the model lacks fails only at the position after it.
        for n in sorted(near, key=lambda n: bool(self.spans[n, 1] != row)):
            yield int(self.order[n]), int(self.spans[n, 0]), int(self.spans[n, 1])
        here, back = self._range_of(row), 0
        while True:
            start, end = self.bounds[[max(here - back, self.first), here + 1]].tolist()
            blamed = next((n for n in near if self.spans[n, 1] > start), None)
            yield None if blamed is None else int(self.order[blamed]), start, end
            if start <= self.low:
                return
            back = 2 * back + 2

    def _dead_end(self, n: int, stop: int) -> int | None:
        """Walk from the start of range `n` to the row `stop`. Gives the first impossible row."""
        del self.entered[n - self.first + 1 :]
        live, row = self.entered[-1], max(int(self.bounds[n]), self.low)
        while True:
            end, known = min(int(self.bounds[n + 1]), stop), int(self.classes[n])
            while row < end:
                if self.reach.reads_symbols:
                    live, steps = self.reach.follow(
                        live, self.reach.keys(self._read(row, end), known)
                    )
                else:
                    live, steps = self.reach.repeat(live, known, end - row)
                row += steps
                if live.is_empty:
                    return row
            if row == stop:
                if stop < self.high:
                    return None
                self.left = live
                return None if self.is_circle or self.reach.can_end(live) else stop - 1
            n += 1
            self.entered.append(live)

    def _read(self, start: int, end: int) -> Bytes:
        """The first of these symbols, with their context. Before a line's start that is unknown."""
        first, order = start - (start - self.low) % _BLOCK, self.reach.order
        if self._block is None or self._block[0] != first:
            offset = int(self.offsets[self.contig])
            lead = order if self.is_circle else min(order, first - self.low)
            span = (self.contig, first - lead - offset, min(first + _BLOCK, self.high) - offset)
            symbols = self.lookup[fetch(self.source, [span])]
            self._block = first, np.pad(symbols, (order - lead, 0), constant_values=self.unknown)
        return self._block[1][start - first : end - first + order]


def _cause(job: Job, labels: Labels, misfits: list[_Misfit]) -> str:
    claims, contigs = labels.claims, job.genome.contigs
    first = min(misfits, key=lambda m: np.inf if m.claim is None else claims.lines[m.claim])
    position = first.row - contigs.offsets[first.contig] + 1
    if first.claim is not None:
        place, known = claims.place(first.claim), int(claims.classes[first.claim])
    else:
        place, known = labels.source, first.known
    what = f"the {labels.noun} {labels.names[known]!r}" if known >= 0 else f"this {labels.noun}"
    return (
        f"{place}: the model cannot produce {what} at {contigs.names[first.contig]}:{position:,} "
        "(counted from 1)."
    )


def _refusal(job: Job, labels: Labels, misfits: list[_Misfit], share: str) -> InputError:
    cause = _cause(job, labels, misfits)
    return InputError(f"{cause} Most of the file does not fit: {share}. {labels.remedy}")


def _report(job: Job, labels: Labels, misfits: list[_Misfit], claimed: int) -> None:
    claims = labels.claims
    holes = union(np.array([misfit.span for misfit in misfits]))
    is_lost = covered(claims.spans, holes) == np.diff(claims.spans)[:, 0]
    is_lost[[misfit.claim for misfit in misfits if misfit.claim is not None]] = True
    if 2 * is_lost.sum() > claimed:
        share = f"{is_lost.sum():,} of {counted(claimed, labels.noun)}"
        raise _refusal(job, labels, misfits, share)
    log.warning(
        "%s Such places are left unlabelled: %s in %s.",
        _cause(job, labels, misfits),
        *(
            counted(int(np.diff(holes).sum()), job.model.alphabet.units.symbol),
            counted(len(misfits), "place"),
        ),
    )
