"""Baum-Welch: an E-step over the genome, then an M-step, until the gain is too small.

Viterbi training is the same loop with the counts of the best path. The M-step is `reestimate`.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from genohmm.inputs.job import Job
from genohmm.model.counts import Counts
from genohmm.model.length_fit import best_fit
from genohmm.model.lengths import NegativeBinomial
from genohmm.model.model import Model
from genohmm.model.reestimate import free_length_counts, log_prior, reestimate
from genohmm.model.squarem import extrapolate
from genohmm.passes.runner import Runner
from genohmm.progress import log
from genohmm.settings import Training
from genohmm.text import counted
from genohmm_kernels.task import Goal

from .e_step import EStep
from .warm_up import warm_up_sample

_ROUNDING = 1e-9  # the relative accuracy of a log-likelihood; a smaller fall means nothing
_PLAIN_ITERATIONS = 20
_MEAN_SLACK = 0.01  # a mean length this near to the best is not worth a warning
_FIRST_REACH = 4.0  # the longest extrapolation at first; it grows while long ones succeed


@dataclass(frozen=True, eq=False)
class Trained:
    """`history` has a dict per iteration, with the `log_likelihood` of the model that entered it
    and the `objective` that training raises, which includes the pseudocounts."""

    model: Model
    history: list[dict[str, Any]]
    converged: bool

    def _repr_html_(self) -> str:
        made = counted(len(self.history), "iteration")
        state = "converged" if self.converged else "not converged"
        return f"<p>Trained for {made}, {state}.</p>{self.model._repr_html_()}"


def baum_welch(runner: Runner, job: Job, training: Training) -> Trained:
    """Baum-Welch until the gain per base is small, or Viterbi training until the counts repeat."""
    regions, held_out = job.split()
    goal = Goal.PATH_COUNTS if training.method == "viterbi" else Goal.COUNTS
    model = job.model
    may_warm_up = _may_accelerate(training) and training.pseudocount > 0 and not job.labels
    if may_warm_up and (sample := warm_up_sample(job, regions)):
        # A window starts in no state in particular, and says nothing of how contigs start.
        even = _with_starts(model, [1 / len(model.states)] * len(model.states))
        warm = _iterate(EStep(runner, job, sample, goal), None, even, training, "warm-up")[0].model
        model = _with_starts(warm, [state.start for state in model.states])
    held_out_step = EStep(runner, job, held_out, Goal.LIKELIHOOD) if held_out.bases else None
    e_step = EStep(runner, job, regions, goal)
    trained, wanted = _iterate(e_step, held_out_step, model, training, "iteration")
    _warn_of_held_lengths(job.model, trained, wanted)
    return trained


def _best_means(model: Model, counts: Counts) -> dict[str, float]:
    """By state, the mean that a negative binomial length would get if there were no limits."""
    pooled, negligible = free_length_counts(model, counts), counts.negligible
    return {
        state.name: best_fit(state.length, pooled[state.name], negligible).mean
        for state in model.states
        if state.name in pooled and isinstance(state.length, NegativeBinomial)
    }


def _warn_of_held_lengths(start: Model, trained: Trained, wanted: dict[str, float]) -> None:
    before = {state.name: state.length for state in start.states}
    for state in trained.model.states:
        old, new = before.get(state.name), state.length
        if not (isinstance(old, NegativeBinomial) and isinstance(new, NegativeBinomial)):
            continue
        if old.shape and not new.shape:
            outcome = "Its length is now geometric."
        elif new.mean < wanted.get(state.name, 0) * (1 - _MEAN_SLACK):
            outcome = (
                f"Their mean is about {wanted[state.name]:,.0f}, but training had to stop at "
                f"{new.mean:,.0f}. Leave out 'shape': a geometric length may have any mean."
            )
        else:
            continue
        log.warning(
            "The segments of %r are too long for a length with 'shape', whose table is limited. %s",
            *(state.name, outcome),
        )


def _may_accelerate(training: Training) -> bool:
    """Short cuts are for those who ask for convergence, not for a given number of updates."""
    asks_for_convergence = training.tolerance > 0 and training.iterations > _PLAIN_ITERATIONS
    return training.method == "baum-welch" and asks_for_convergence


def _with_starts(model: Model, starts: list[float]) -> Model:
    pairs = zip(model.states, starts, strict=True)
    return replace(model, states=tuple(replace(state, start=start) for state, start in pairs))


def _iterate(
    e_step: EStep, held_out_step: EStep | None, model: Model, training: Training, name: str
) -> tuple[Trained, dict[str, float]]:
    """With the `_best_means` of the last iteration, if it converged."""
    history: list[dict[str, Any]] = []
    line, before, reach = [model], None, _FIRST_REACH  # `line`: a model and its plain updates
    while len(history) < training.iterations:
        model, is_leap = line[-1], len(line) == 3 and _may_accelerate(training)
        if is_leap:
            model, length = extrapolate(line, reach)
        counts = e_step.count(model, f"{name} {len(history) + 1}")
        objective = counts.log_likelihood + training.pseudocount * log_prior(model)
        gain = objective - history[-1]["objective"] if history else np.inf
        if is_leap and gain < 0:
            log.info("  That longer step did not help, so a plain one is taken in its place.")
            line, reach = line[-1:], max(reach / 4, 2)
            continue
        entry = {"log_likelihood": counts.log_likelihood, "objective": objective}
        if held_out_step:
            entry["held_out_log_likelihood"] = held_out_step.count(
                model, "  held out"
            ).log_likelihood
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
                return Trained(line[-1], history, True), _best_means(model, counts)
        elif abs(gain) < training.tolerance * e_step.plan.regions.bases:
            return Trained(line[-1], history, True), _best_means(model, counts)
        before = counts
    return Trained(line[-1], history, False), {}


def _repeats(counts: Counts, before: Counts | None) -> bool:
    def flat(c: Counts) -> Any:
        tables = (*c.emissions.values(), *(length.table for length in c.lengths.values()))
        return np.concatenate([part.ravel() for part in (c.start, c.transitions, *tables)])

    if before is None or (now := flat(counts)).shape != (then := flat(before)).shape:
        return False
    # A path's counts are whole, but for those shared among unknown contexts or unfinished lengths.
    return bool(np.allclose(now, then, rtol=0, atol=1e-3))
