"""Training from one start or several, and keeping the best."""

from collections.abc import Callable
from dataclasses import replace

from genohmm.inputs.job import Job
from genohmm.model.starts import find_twins, perturbed
from genohmm.passes.runner import Runner
from genohmm.progress import log
from genohmm.settings import Training

from .baum_welch import Trained
from .cautions import warn_if_fixed, warn_of_labels
from .misfits import fit_labels

Trainer = Callable[[Runner, Job, Training], Trained]
"""Trains from one start: `baum_welch`, or an application's own way."""


def train_model(train: Trainer, runner: Runner, job: Job, training: Training) -> Trained:
    """Train from each start, and keep the best."""
    if job.labels:
        warn_of_labels(job, job.labels)
        # Noise and updates leave a model's zeros as they are, so these fit every start.
        job = replace(job, labels=fit_labels(job, job.model, job.labels, job.split()[0]))
    attempts: list[Trained] = []
    for attempt in range(training.restarts):
        start = job.model
        if attempt or training.states:
            start = perturbed(start, training.seed, attempt)
        elif not (job.labels or job.genes) and (twins := find_twins(start)):
            log.warning(
                "Training cannot tell the states %r and %r apart, since they start the same. "
                "Make them differ, or add --restarts.",
                *twins,
            )
        if training.restarts > 1:
            log.info("Start %d of %d:", attempt + 1, training.restarts)
        attempts.append(train(runner, replace(job, model=start), training))
    best = max(attempts, key=lambda t: t.history[-1]["objective"] if t.history else 0)
    if training.restarts > 1:
        log.info("Keeping start %d, whose objective is highest.", attempts.index(best) + 1)
    warn_if_fixed(job.model)
    if best.history and not best.converged:
        log.warning("Not converged: training stopped at --iterations %d.", training.iterations)
    return best
