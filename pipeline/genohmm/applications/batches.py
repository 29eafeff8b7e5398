"""Batches of sequence that a worker holds whole while it counts. No chunk size changes them."""

from dataclasses import dataclass

import numpy as np

from genohmm.genome.fetch import fetch
from genohmm.genome.genome import Source
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job, subset
from genohmm.passes.positions import lower_case_of
from genohmm_kernels.arrays import Array, Bytes, Ints

BATCH = 250_000  # bases


@dataclass(frozen=True, eq=False)
class Batch:
    source: Source
    regions: Regions
    lookup: Bytes
    is_soft_masked: bool

    @property
    def bases(self) -> int:
        return self.regions.bases

    @property
    def ends(self) -> Ints:
        return np.cumsum(self.regions.end - self.regions.start)

    def read(self) -> tuple[Bytes, Array]:
        """Its regions' symbols end to end, and which of them are in lower case."""
        columns = self.regions.contig, self.regions.start, self.regions.end
        letters = fetch(self.source, zip(*(column.tolist() for column in columns), strict=True))
        return self.lookup[letters], lower_case_of(letters) & self.is_soft_masked


def batch_of(job: Job, regions: Regions) -> Batch:
    return Batch(job.genome.source, regions, job.lookup, not job.genome.is_all_lower_case)


def batches_of(job: Job, regions: Regions) -> list[Batch]:
    """Short regions share one."""
    numbers = (np.cumsum(regions.end - regions.start) - 1) // BATCH
    parts = np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(numbers)) + 1)
    return [batch_of(job, subset(regions, part)) for part in parts]


def in_pieces(regions: Regions, most: int) -> Regions:
    """Each region in equal pieces of up to `most` bases."""
    lengths = regions.end - regions.start
    counts = -(-lengths // most)
    own = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(own)) - (np.cumsum(counts) - counts)[own]
    start, end = (regions.start[own] + lengths[own] * (place + n) // counts[own] for n in (0, 1))
    return Regions(regions.contig[own], start, end)
