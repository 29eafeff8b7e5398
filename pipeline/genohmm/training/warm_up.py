"""A sample of a large genome, on which training does most of its iterations."""

import numpy as np

from genohmm.genome.regions import Regions
from genohmm.genome.rotation import turned
from genohmm.inputs.job import Job
from genohmm.model.model import Model

_WINDOW = 1 << 17
_LEAST = 1 << 24  # bases in a sample
_SHARE = 64  # a sample of a very large genome is one part in this many
_WORTHWHILE = 4  # times the sample's size


def warm_up_sample(job: Job, regions: Regions) -> Regions | None:
    """Evenly spaced windows; None if the genome is small, or windows would mislead the model."""
    size = max(_LEAST, regions.bases // _SHARE)
    if regions.bases < _WORTHWHILE * size or not _starts_anywhere(job.model):
        return None
    regions = turned(job.genome, regions, job.lookup)
    sizes = regions.end - regions.start
    ends, count = np.cumsum(sizes), size // min(_WINDOW, max(int(np.median(sizes)), _WINDOW // 64))
    places = np.arange(count, dtype=np.int64) * (regions.bases // count)
    region = np.searchsorted(ends, places, "right")
    start = (regions.end[region] - (ends[region] - places)).astype(np.int64)
    return Regions(
        regions.contig[region], start, np.minimum(start + size // count, regions.end[region])
    )


def _starts_anywhere(model: Model) -> bool:
    """Whether any window is a possible sequence, and every state leads to every other."""
    tables = [t for state in model.states for t in (*state.emit, *state.emit_from.values())]
    if model.has_end or not all(table.all() for table in tables):
        return False
    arcs = np.array([[s.next.get(name, 0) > 0 for name in model.state_names] for s in model.states])
    for direction in (arcs, arcs.T):
        reached = frontier = np.arange(len(arcs)) == 0
        while frontier.any():
            frontier = direction[frontier].any(0) & ~reached
            reached = reached | frontier
        if not reached.all():
            return False
    return True
