"""Training: passes that count, and updates between them, until the gain is too small."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from genohmm.genome.regions import Regions
from genohmm.kinds import special
from genohmm.model.counts import Counts, gather_counts
from genohmm.model.expand import expand
from genohmm.model.extrapolate import extrapolate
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
from .sample import warm_up_sample

_ROUNDING = 1e-9  # the relative accuracy of a log-likelihood; a smaller fall means nothing
_PLAIN_ITERATIONS = 20
_FIRST_REACH = 4.0  # the longest extrapolation at first; it grows while long ones succeed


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
        self.plan = make_plan(job.genome, regions, machine, chunk_size, stored=False)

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
    regions, held_out = job.split()
    goal = Goal.PATH_COUNTS if training.method == "viterbi" else Goal.COUNTS
    model = job.model
    may_warm_up = _hurries(training) and training.pseudocount > 0 and not job.labels
    if may_warm_up and (sample := warm_up_sample(model, regions)):
        # A window starts in no state in particular, and says nothing of how contigs start.
        even = _with_starts(model, [1 / len(model.states)] * len(model.states))
        warm = _climb(Counter(runner, job, sample, goal), None, even, training, "warm-up").model
        model = _with_starts(warm, [state.start for state in model.states])
    judge = Counter(runner, job, held_out, Goal.LIKELIHOOD) if held_out.bases else None
    return _climb(Counter(runner, job, regions, goal), judge, model, training, "iteration")


def _hurries(training: Training) -> bool:
    """Short cuts are for those who ask for convergence, not for a given number of updates."""
    asks_for_convergence = training.tolerance > 0 and training.iterations > _PLAIN_ITERATIONS
    return training.method == "baum-welch" and asks_for_convergence


def _with_starts(model: Model, starts: list[float]) -> Model:
    pairs = zip(model.states, starts, strict=True)
    return replace(model, states=tuple(replace(state, start=start) for state, start in pairs))


def _climb(
    counter: Counter, judge: Counter | None, model: Model, training: Training, name: str
) -> Trained:
    history: list[dict[str, Any]] = []
    line, before, reach = [model], None, _FIRST_REACH  # `line`: a model and its plain updates
    while len(history) < training.iterations:
        model, is_leap = line[-1], len(line) == 3 and _hurries(training)
        if is_leap:
            model, length = extrapolate(line, reach)
        counts = counter.count(model, f"{name} {len(history) + 1}")
        objective = counts.log_likelihood + training.pseudocount * log_prior(model)
        gain = objective - history[-1]["objective"] if history else np.inf
        if is_leap and gain < 0:
            log.info("  That step was too long; taking a plain one.")
            line, reach = line[-1:], max(reach / 4, 2)
            continue
        entry = {"log_likelihood": counts.log_likelihood, "objective": objective}
        if judge:
            entry["held_out_log_likelihood"] = judge.count(model, "  held out").log_likelihood
        history.append({"iteration": len(history) + 1, **entry})
        line = [
            *([model] if is_leap else line[-2:]),
            reestimate(model, counts, training.pseudocount),
        ]
        if is_leap:
            reach *= 2 if length == reach else 1
        elif gain < -_ROUNDING * (1 + abs(objective)):
            log.warning("The objective fell by %.6g in %s %d.", -gain, name, len(history))
        elif training.method == "viterbi":
            if _repeats(counts, before):
                return Trained(line[-1], history, True)
        elif abs(gain) < training.tolerance * counter.plan.regions.bases:
            return Trained(line[-1], history, True)
        before = counts
    return Trained(line[-1], history, False)


def _repeats(counts: Counts, before: Counts | None) -> bool:
    def flat(c: Counts) -> Any:
        tables = (*c.emissions.values(), *(length.table for length in c.lengths.values()))
        return np.concatenate([part.ravel() for part in (c.start, c.transitions, *tables)])

    if before is None or (now := flat(counts)).shape != (then := flat(before)).shape:
        return False
    # A path's counts are whole, but for those shared among unknown contexts or unfinished lengths.
    return bool(np.allclose(now, then, rtol=0, atol=1e-3))
