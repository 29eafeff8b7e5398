"""One exact pass over a genome: map its tasks, settle their seams, and total what they found."""

import math
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from genohmm.errors import impossible
from genohmm.model.expand import Expansion
from genohmm.progress import Step
from genohmm.store.chunks import Checksums
from genohmm_kernels.arrays import Bytes, Floats, Ints
from genohmm_kernels.hmm import HmmCounts
from genohmm_kernels.task import Edges, Goal, TaskResult

from .circles import open_circles
from .guard import ceiling, log_probabilities, require_at_most
from .plan import Plan
from .seams import settle
from .tasks import BEST_GOALS, PassSpec


@dataclass(frozen=True, eq=False)
class Totals:
    scores: Floats  # (region,) log-likelihood, or the best path's log-probability
    impossible_at: Ints  # (region,) the first position in its contig that is impossible, or -1
    counts: HmmCounts | None
    written: Checksums = field(default_factory=dict)  # the chunks that the proved tasks wrote
    open_circles: tuple[int, ...] = ()  # regions whose results depend on their origin

    @property
    def score(self) -> float:
        return math.fsum(self.scores.tolist())


class Rounds(Protocol):
    """A way to run the tasks of one pass."""

    def first(self) -> dict[int, TaskResult]:
        """Run every task from guessed edges."""

    def again(self, given: dict[int, Edges], forward_only: bool) -> dict[int, TaskResult]: ...

    def matrices(self, tasks: list[int]) -> dict[int, Floats]:
        """Their transfer matrices."""

    def products(self) -> tuple[HmmCounts | None, Checksums]:
        """Of each task's latest full run."""


def new_pass(plan: Plan, expansion: Expansion, lookup: Bytes, goal: Goal, **more: Any) -> PassSpec:
    task_bases = max((task.bases for task in plan.tasks), default=0)
    margin = plan.margin(expansion.hmm, goal in BEST_GOALS)
    flank = plan.flank(expansion.hmm)
    more |= {"is_soft_masked": not plan.genome.is_all_lower_case}
    return PassSpec(
        goal, expansion, lookup, margin, task_bases, plan.chunk_size, flank=flank, **more
    )


def run_pass(rounds: Rounds, plan: Plan, spec: PassSpec, step: Step) -> Totals:
    count = len(plan.regions.contig)
    scores, impossible_at = np.zeros(count), np.full(count, -1)
    if not plan.tasks:
        return Totals(scores, impossible_at, None)
    outcomes = rounds.first()

    def rerun(given: dict[int, Edges], forward_only: bool) -> None:
        step.extend(sum(plan.tasks[n].bases for n in given))
        outcomes.update(rounds.again(given, forward_only))

    def matrices_of(tasks: list[int]) -> dict[int, Floats]:
        step.extend(sum(plan.tasks[n].bases for n in tasks))
        return rounds.matrices(tasks)

    settle(outcomes, spec, rerun, matrices_of)
    most = ceiling(spec.hmm)
    in_order = [outcomes[task.index] for task in plan.tasks]
    shares = np.concatenate([outcome.scores for outcome in in_order])
    places = np.concatenate([outcome.impossible_at for outcome in in_order])
    region, bases = plan.pieces
    # A task's share can be above 0: it starts from a vector whose largest component is 1.
    require_at_most(most + math.log(spec.hmm.states), shares, bases)
    np.add.at(scores, region, shares)  # one at a time, from the left
    failed, first = np.unique(region[places >= 0], return_index=True)
    impossible_at[failed] = places[places >= 0][first]
    scores = log_probabilities(scores, plan.regions.end - plan.regions.start, most)
    circles = () if len(failed) else open_circles(outcomes, spec.is_best)
    return Totals(scores, impossible_at, *rounds.products(), circles)


def require_possible(plan: Plan, totals: Totals) -> None:
    """Stop at the first sequence that the model cannot emit."""
    for region in np.flatnonzero(totals.impossible_at >= 0)[:1]:
        name = plan.genome.contigs.names[plan.regions.contig[region]]
        place = f"{plan.genome.name}, record {name!r}"
        raise impossible(place, int(totals.impossible_at[region]), int(plan.regions.end[region]))
