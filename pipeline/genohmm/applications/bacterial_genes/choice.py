"""Choosing each contig's component of a mixture, before it is decoded.

To sweep all components at once would give nearly the same genes, and slowly: one that does not fit
falls so far behind within a gene that the sweep has to go on in logs.
"""

import numpy as np

from genohmm.applications.sampling import middles, without_gaps
from genohmm.inputs.job import Job
from genohmm.inputs.labels import Labelling
from genohmm.model.model import Model
from genohmm.passes.runner import Runner
from genohmm.training.e_step import EStep
from genohmm_kernels.task import Goal

from .mixture import component_of, components

_JUDGED = 200_000  # bases of a long region: more than a prophage or an island holds


def chosen_components(runner: Runner, job: Job, model: Model) -> Labelling | None:
    """Permits each contig only the states of its likeliest component. None for a plain model."""
    parts, contigs = components(model), job.genome.contigs
    if len(parts) == 1:
        return None
    regions = middles(without_gaps(job, job.regions), _JUDGED)
    scorer, scores = EStep(runner, job, regions, Goal.LIKELIHOOD), []
    for name, part in parts.items():
        # Each region's score holds the component's share, which a contig should count once.
        share = np.log(max(sum(state.start for state in part.states), np.finfo(float).tiny))
        own = scorer.scores(part, f"trying {name}") - share
        scores.append(np.bincount(regions.contig, own, len(contigs.names)) + share)
    owners = np.array([component_of(name) for name in model.state_names])
    return Labelling(
        np.append(contigs.offsets, contigs.total),
        np.argmax(scores, 0).astype(np.int16),
        np.array(list(parts))[:, None] == owners,
    )
