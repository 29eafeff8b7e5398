"""Training: passes that count, and updates between them, until the gain is too small."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from genohmm.genome.regions import Regions
from genohmm.kinds import special
from genohmm.model.counts import Counts, gather_counts
from genohmm.model.expand import expand
from genohmm.model.model import Model
from genohmm.model.reestimate import log_prior, reestimate
from genohmm.model.starts import find_twins, shaken
from genohmm.progress import log, step
from genohmm.settings import Training
from genohmm_kernels.stretch import Goal

from .job import Job
from .passes import new_pass, require_possible
from .plan import make_plan
from .runner import Runner

_ROUNDING = 1e-9  # the relative accuracy of a log-likelihood; a smaller fall means nothing


@dataclass(frozen=True, eq=False)
class Trained:
    """`history` has a dict per iteration, with the `log_likelihood` of the model that entered it
    and the `objective` that training raises, which includes the pseudocounts."""

    model: Model
    history: list[dict[str, Any]]
    converged: bool


def train_model(runner: Runner, job: Job, training: Training) -> Trained:
    """Train from each start, as the model's kind asks or else by `iterate`, and keep the best."""
    train = (not job.labels and special(job.model.kind, "training", "train")) or iterate
    attempts: list[Trained] = []
    for attempt in range(training.restarts):
        start = job.model
        if attempt or training.states:
            start = shaken(start, training.seed, attempt)
        elif not job.labels and (twins := find_twins(start)):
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
    if best.history and not best.converged:
        log.warning("Not converged: training stopped at --iterations %d.", training.iterations)
    return best


class Counter:
    """Passes over some regions, for models of one shape."""

    def __init__(self, runner: Runner, job: Job, regions: Regions, goal: Goal) -> None:
        self.runner, self.job, self.goal = runner, job, goal
        machine, chunk_size = expand(job.model).machine, job.settings.compute.chunk_size
        self.plan = make_plan(job.genome, regions, machine, chunk_size)

    def count(self, model: Model, name: str) -> Counts:
        job, regions, expansion = self.job, self.plan.regions, expand(model)
        labels = job.labels if self.goal is not Goal.LIKELIHOOD else None
        labelling = labels.labelling if labels else None
        work = new_pass(self.plan, expansion, job.lookup, self.goal, labelling=labelling)
        with step(name, regions.bases) as current:
            totals = self.runner.run(self.plan, work, current)
            for region in np.flatnonzero(totals.deaths >= 0)[:1] if labels else ():
                position = min(totals.deaths[region], regions.end[region] - 1)
                raise labels.impossible(job.genome.contigs, regions.contig[region], position)  # type: ignore[union-attr]
            require_possible(self.plan, totals)
            current.note = f"log-likelihood {totals.score:,.3f}, "
        return gather_counts(model, expansion, totals.tally, totals.score)


def iterate(runner: Runner, job: Job, training: Training) -> Trained:
    """Baum-Welch until the gain per base is small, or Viterbi training until the counts repeat."""
    by_viterbi = training.method == "viterbi"
    regions, held_out = job.split()
    counter = Counter(runner, job, regions, Goal.PATH_COUNTS if by_viterbi else Goal.COUNTS)
    judge = Counter(runner, job, held_out, Goal.LIKELIHOOD)
    model, before = job.model, None
    history: list[dict[str, Any]] = []
    for iteration in range(1, training.iterations + 1):
        counts = counter.count(model, f"iteration {iteration}")
        objective = counts.log_likelihood + training.pseudocount * log_prior(model)
        gain = objective - history[-1]["objective"] if history else np.inf
        entry = {"log_likelihood": counts.log_likelihood, "objective": objective}
        if held_out.bases:
            entry["held_out_log_likelihood"] = judge.count(model, "  held out").log_likelihood
        history.append({"iteration": iteration, **entry})
        model = reestimate(model, counts, training.pseudocount)
        if gain < -_ROUNDING * (1 + abs(objective)):
            log.warning("The objective fell by %.6g in iteration %d.", -gain, iteration)
        elif (
            _repeats(counts, before)
            if by_viterbi
            else abs(gain) < training.tolerance * regions.bases
        ):
            return Trained(model, history, True)
        before = counts
    return Trained(model, history, False)


def _repeats(counts: Counts, before: Counts | None) -> bool:
    def flat(c: Counts) -> Any:
        tables = (*c.emissions.values(), *(length.table for length in c.lengths.values()))
        return np.concatenate([part.ravel() for part in (c.start, c.transitions, *tables)])

    if before is None or (now := flat(counts)).shape != (then := flat(before)).shape:
        return False
    # A path's counts are whole, but for those shared among unknown contexts or unfinished lengths.
    return bool(np.allclose(now, then, rtol=0, atol=1e-3))
