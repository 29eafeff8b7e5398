"""Evenly spread samples of a genome, so that the early rounds of training are cheap."""

import numpy as np

from genohmm.genome.fetch import fetch
from genohmm.genome.genome import Contigs
from genohmm.genome.regions import Regions
from genohmm.genome.rotation import turned
from genohmm.inputs.job import Job
from genohmm.ranges import union, without
from genohmm_kernels.arrays import Ints

_PIECE = 25_000  # some twenty bacterial genes, so that few of those in a sample are cut


def without_gaps(job: Job, regions: Regions) -> Regions:
    """Inside a gap every state is live, which is slow and teaches nothing.

    Without an annotation, circles are also turned, so that no sample depends on their origins.
    """
    contigs, gaps = job.genome.contigs, job.genome.gaps
    if not job.genes:
        regions = turned(job.genome, regions, job.lookup)
    # An axis on which each contig comes twice has room for a region that passes the origin.
    twice = Contigs(contigs.names, 2 * contigs.lengths)
    own = np.searchsorted(contigs.offsets, gaps[:, 0], "right") - 1
    gaps = gaps + contigs.offsets[own, None]
    gaps = union(np.concatenate([gaps, gaps + contigs.lengths[own, None]]))
    start, end = without(regions.rows(twice), gaps).T
    contig = np.searchsorted(twice.offsets, start, "right") - 1
    return Regions(contig, start - twice.offsets[contig], end - twice.offsets[contig])


def sample(regions: Regions, bases: int, piece: int = _PIECE) -> Regions:
    """About `bases` of the regions, or all of them if they hold little more."""
    if regions.bases <= 1.25 * bases:
        return regions
    ends = np.cumsum(regions.end - regions.start)
    lows = np.linspace(0, regions.bases - piece, bases // piece).astype(np.int64)
    cuts = np.union1d(ends, np.append(lows, lows + piece))
    kept = cuts[:-1] < lows[np.searchsorted(lows, cuts[:-1], "right") - 1] + piece
    low, high = cuts[:-1][kept], cuts[1:][kept]
    region = np.searchsorted(ends, low, "right")
    shift = regions.end[region] - ends[region]
    return Regions(regions.contig[region], low + shift, high + shift)


def middles(regions: Regions, most: Ints | int) -> Regions:
    """Up to `most` bases from the middle of each."""
    lengths = regions.end - regions.start
    sizes = np.minimum(lengths, most)
    start = regions.start + (lengths - sizes) // 2
    return Regions(regions.contig, start, start + sizes)


def count_bases(job: Job, regions: Regions) -> Ints:
    """(region, 4) of the known bases in regions that are small enough to hold in memory."""
    ranges = zip(regions.contig.tolist(), regions.start.tolist(), regions.end.tolist(), strict=True)
    symbols = job.lookup[fetch(job.genome.source, ranges)]
    parts = np.split(symbols, np.cumsum(regions.end - regions.start))[:-1]
    return np.array([np.bincount(part, minlength=4)[:4] for part in parts], int).reshape(-1, 4)
