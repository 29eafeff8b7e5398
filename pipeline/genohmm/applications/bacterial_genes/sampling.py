"""Evenly spread samples of a genome, so that the early rounds of training are cheap."""

import numpy as np

from genohmm.genome.fetch import fetch
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job
from genohmm_kernels.arrays import Ints

_PIECE = 25_000  # some twenty genes, so that few of those in a sample are cut


def without_gaps(job: Job, regions: Regions) -> Regions:
    """Inside a gap every state is live, which is slow and teaches nothing."""
    contigs, rows = job.genome.contigs, regions.rows(job.genome.contigs)
    cuts = np.union1d(rows, job.genome.gaps)

    def within(ranges: Ints) -> Ints:
        return np.searchsorted(ranges.ravel(), cuts[:-1], "right") % 2

    kept = within(rows) > within(job.genome.gaps)
    start, end = cuts[:-1][kept], cuts[1:][kept]
    contig = np.searchsorted(contigs.offsets, start, "right") - 1
    return Regions(contig, start - contigs.offsets[contig], end - contigs.offsets[contig])


def sample(regions: Regions, bases: int) -> Regions:
    """About `bases` of the regions, or all of them if they hold little more."""
    if regions.bases <= 1.25 * bases:
        return regions
    ends = np.cumsum(regions.end - regions.start)
    lows = np.linspace(0, regions.bases - _PIECE, bases // _PIECE).astype(np.int64)
    cuts = np.union1d(ends, np.append(lows, lows + _PIECE))
    kept = cuts[:-1] < lows[np.searchsorted(lows, cuts[:-1], "right") - 1] + _PIECE
    low, high = cuts[:-1][kept], cuts[1:][kept]
    region = np.searchsorted(ends, low, "right")
    shift = regions.end[region] - ends[region]
    return Regions(regions.contig[region], low + shift, high + shift)


def count_bases(job: Job, regions: Regions) -> Ints:
    """(4,) of the known bases in regions that are small enough to hold in memory."""
    ranges = zip(regions.contig.tolist(), regions.start.tolist(), regions.end.tolist(), strict=True)
    symbols = job.lookup[fetch(job.genome.source, ranges)]
    return np.bincount(symbols, minlength=4)[:4]
