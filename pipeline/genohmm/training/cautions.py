"""Warnings for training that has nothing to learn, or would learn nonsense."""

from dataclasses import replace

import numpy as np

from genohmm.inputs.job import Job
from genohmm.inputs.labels import UNLABELLED, Labels
from genohmm.model.model import Model
from genohmm.model.reestimate import free_parameters
from genohmm.progress import log


def warn_if_fixed(model: Model) -> None:
    states = tuple(replace(state, frozen=state.frozen | {"start"}) for state in model.states)
    if not free_parameters(replace(model, states=states)):
        log.warning(
            "Training has nothing to learn%s: every emission, transition and length is frozen or "
            "certain. Unfreeze a part, or use 'genohmm decode'.",
            " but where sequences start" if free_parameters(model) else "",
        )


def warn_of_labels(job: Job, labels: Labels) -> None:
    model, labelling = job.model, labels.labelling
    present = labelling.classes_in(job.split()[0].rows(job.genome.contigs))
    names = {*model.labels, *model.state_names}
    known = [n for n in present if n != UNLABELLED and labels.names[n] in names]
    is_open = UNLABELLED in present and not (
        job.settings.training and job.settings.training.unlabelled
    )
    permitted = labelling.permits[known]
    if permitted.all():
        log.warning(
            "The labels rule out no state, so they teach nothing. Give states other labels."
        )
    elif is_open and len(known) == 1:
        log.warning(
            "Only the label %r is known, and any position may have it, so training will spread "
            "it. Name the label of all the others with --unlabelled.",
            labels.names[known[0]],
        )
    elif not is_open and len(unseen := np.flatnonzero(~permitted.any(0))):
        state = model.states[unseen[0]]
        log.warning(
            "Nothing is labelled so that state %r can have it, so nothing is learnt about that "
            "state (%d in all). Add examples of it to the labels.",
            *(state.name, len(unseen)),
        )
