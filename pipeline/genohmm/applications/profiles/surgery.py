"""Model surgery: dropping columns that few sequences use, and opening more where many insert."""

from dataclasses import replace

import numpy as np

from genohmm_kernels.arrays import Ints
from genohmm_kernels.profiles.stripes import ENTRY, EXIT, II, MI

from .reestimate import Expected

# Shares of the sequences that reach a column. The gap between them stops a column from flickering.
_KEEP, _OPEN = 0.3, 0.35
_LEAST_REACH = 0.5  # of all sequences, so that a few cannot keep columns among themselves


def plan_columns(counts: Expected) -> Ints:
    """For each column of the next profile, the one that it was, or -1."""
    steps, matched = counts.steps, counts.matches.sum(1)
    reach = np.cumsum(steps[:, ENTRY] - steps[:, EXIT]) + steps[:, EXIT]
    reach = np.maximum(reach, _LEAST_REACH * counts.weight)
    is_kept = matched >= np.minimum(_KEEP * reach, matched.max())
    inserted = np.maximum(np.rint((steps[:, MI] + steps[:, II]) / reach), 1)
    opened = np.where(steps[:, MI] > _OPEN * reach, inserted, 0).astype(np.int64)
    longer = np.cumsum(counts.flanks[:, :0:-1], 1)  # the weight of flanks of at least each length
    before, opened[-1] = (longer > _OPEN * reach[[0, -1], None]).sum(1)
    sources = np.stack([np.arange(len(counts)), np.full(len(counts), -1)], 1)
    kept = np.repeat(sources.ravel(), np.stack([is_kept, opened], 1).ravel())
    return np.append(np.full(before, -1), kept)


def with_columns(counts: Expected, sources: Ints) -> Expected:
    """What the change makes untrue is forgotten, and so left to the prior."""
    seen, matches, steps = (
        one[sources] * (sources >= 0)[:, None]
        for one in (counts.seen, counts.matches, counts.steps)
    )
    steps[np.append(np.diff(sources) != 1, True)] = 0
    steps[:, ENTRY:] = 0
    return replace(counts, seen=seen, matches=matches, steps=steps)
