"""Training: passes that count, and updates between them, until the gain is too small."""

from dataclasses import dataclass
from typing import Any

from genohmm.kinds import special
from genohmm.model.counts import gather_counts
from genohmm.model.expand import expand
from genohmm.model.model import Model
from genohmm.model.reestimate import log_prior, reestimate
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
    """Train as the model's kind asks, or else by `iterate`."""
    train = special(job.model.kind, "training", "train") or iterate
    trained: Trained = train(runner, job, training)
    return trained


def iterate(runner: Runner, job: Job, training: Training) -> Trained:
    model = job.model
    history: list[dict[str, Any]] = []
    goal = Goal.PATH_COUNTS if training.method == "viterbi" else Goal.COUNTS
    chunk_size = job.settings.compute.chunk_size
    plan = make_plan(job.genome, job.regions, expand(model).machine, chunk_size)
    for iteration in range(1, training.iterations + 1):
        expansion = expand(model)
        with step(f"iteration {iteration}", job.regions.bases) as current:
            totals = runner.run(plan, new_pass(plan, expansion, job.lookup, goal), current)
            require_possible(plan, totals)
            current.note = f"log-likelihood {totals.score:,.3f}, "
        objective = totals.score + training.pseudocount * log_prior(model)
        gain = objective - history[-1]["objective"] if history else float("inf")
        history.append(
            {"iteration": iteration, "log_likelihood": totals.score, "objective": objective}
        )
        counts = gather_counts(model, expansion, totals.tally, totals.score)
        model = reestimate(model, counts, training.pseudocount)
        if gain < -_ROUNDING * (1 + abs(objective)):
            log.warning("The objective fell by %.6g in iteration %d.", -gain, iteration)
        elif abs(gain) < training.tolerance * job.regions.bases:
            return Trained(model, history, True)
    if history:
        log.warning("Not converged: training stopped at the cap of --iterations %d.", len(history))
    return Trained(model, history, False)
