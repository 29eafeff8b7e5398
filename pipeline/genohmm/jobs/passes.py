"""One exact pass over a genome: map its tasks, settle their seams, and total what they found."""

import math
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from genohmm.errors import impossible
from genohmm.model.expand import Expansion
from genohmm.progress import Step
from genohmm.store.chunks import Checksums
from genohmm_kernels.machine import Bytes, Floats, Ints, Tally
from genohmm_kernels.stretch import Edges, Goal, Outcome

from .plan import Plan
from .seams import settle
from .work import Pass


@dataclass(frozen=True, eq=False)
class Totals:
    scores: Floats  # (region,) log-likelihood, or the best path's log-probability
    deaths: Ints  # (region,) the first position in its contig that is impossible, or -1
    tally: Tally | None
    written: Checksums = field(default_factory=dict)  # the chunks that the proved tasks wrote

    @property
    def score(self) -> float:
        return math.fsum(self.scores.tolist())


class Rounds(Protocol):
    """A way to run the tasks of one pass."""

    def first(self) -> dict[int, Outcome]:
        """Run every task from guessed edges."""

    def again(self, given: dict[int, Edges], forward_only: bool) -> dict[int, Outcome]: ...

    def products(self) -> tuple[Tally | None, Checksums]:
        """Of each task's latest full run."""


def new_pass(plan: Plan, expansion: Expansion, lookup: Bytes, goal: Goal, **more: Any) -> Pass:
    task_bases = max((task.bases for task in plan.tasks), default=0)
    return Pass(goal, expansion, lookup, plan.margin, task_bases, plan.chunk_size, **more)


def run_pass(rounds: Rounds, plan: Plan, work: Pass, step: Step) -> Totals:
    count = len(plan.regions.contig)
    scores, deaths = np.zeros(count), np.full(count, -1)
    if not plan.tasks:
        return Totals(scores, deaths, None)
    outcomes = rounds.first()

    def rerun(given: dict[int, Edges], forward_only: bool) -> None:
        step.extend(sum(plan.tasks[n].bases for n in given))
        outcomes.update(rounds.again(given, forward_only))

    settle(outcomes, rerun, backward=work.goal is not Goal.LIKELIHOOD)
    for task in plan.tasks:
        outcome = outcomes[task.index]
        scores[task.region] += outcome.scores
        deaths[task.region] = np.where(deaths[task.region] < 0, outcome.deaths, deaths[task.region])
    return Totals(scores, deaths, *rounds.products())


def require_possible(plan: Plan, totals: Totals) -> None:
    """Stop at the first sequence that the model cannot emit."""
    for region in np.flatnonzero(totals.deaths >= 0)[:1]:
        name = plan.genome.contigs.names[plan.regions.contig[region]]
        place = f"{plan.genome.name}, record {name!r}"
        raise impossible(place, int(totals.deaths[region]), int(plan.regions.end[region]))
