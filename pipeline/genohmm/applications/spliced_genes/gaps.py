"""A short cut through long gaps, which would otherwise take a hundred times as long as DNA.

Unknown bases rule out no stop codon and allow no signal. So exons of every age stay possible there,
while their weights fade until they need logs. Deep inside a gap, only the DNA between genes and
long introns are therefore allowed.
"""

import numpy as np

from genohmm.inputs.job import Job
from genohmm.inputs.labels import UNLABELLED, Labelling
from genohmm.model.model import Model

_FLANK = 30_000  # bases at each end of a gap, in which all states stay possible
_NEGLIGIBLE = 1e-9  # the odds of lasting that long, against the state that lasts best


def through_gaps(job: Job, model: Model) -> Labelling | None:
    gaps = job.genome.gaps
    inner = gaps[gaps[:, 1] - gaps[:, 0] > 3 * _FLANK] + np.array([_FLANK, -_FLANK])
    stays = np.array([[state.next.get(state.name, 0.0) for state in model.states]])
    if not (len(inner) and stays.any()):
        return None
    permits = (stays / stays.max()) ** _FLANK > _NEGLIGIBLE
    bounds = np.array([0, *inner.ravel(), job.genome.contigs.total])
    classes = np.resize(np.array([UNLABELLED, 0], np.int16), len(bounds) - 1)
    return Labelling(bounds, classes, permits)
