"""One exact pass over a genome: map its tasks, settle their seams, and reduce their counts."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from distributed import Client, Future, as_completed

from genohmm.errors import impossible
from genohmm.model.expand import Expansion
from genohmm.progress import Step
from genohmm_kernels.machine import Bytes, Floats, Ints, Tally
from genohmm_kernels.stretch import Edges, Goal

from .plan import Plan
from .seams import settle
from .work import Pass, Report, merge_reports, run_task, without_tally

_FAN_IN = 16

Pending: TypeAlias = "Future[Report]"


@dataclass(frozen=True, eq=False)
class Totals:
    scores: Floats  # (region,) log-likelihood, or the best path's log-probability
    deaths: Ints  # (region,) the first position in its contig that is impossible, or -1
    tally: Tally | None

    @property
    def score(self) -> float:
        return math.fsum(self.scores.tolist())


def new_pass(plan: Plan, expansion: Expansion, lookup: Bytes, goal: Goal, **more: Any) -> Pass:
    task_bases = max((task.bases for task in plan.tasks), default=0)
    return Pass(goal, expansion, lookup, plan.margin, task_bases, plan.chunk_size, **more)


def _same(job: Pass) -> Pass:
    return job


def _reduce(client: Client, futures: list[Pending]) -> Pending:
    while len(futures) > 1:
        groups = (futures[n : n + _FAN_IN] for n in range(0, len(futures), _FAN_IN))
        futures = [client.submit(merge_reports, *group, pure=False) for group in groups]
    return futures[0]


def run_pass(client: Client, plan: Plan, job: Pass, step: Step) -> Totals:
    count = len(plan.regions.contig)
    scores, deaths = np.zeros(count), np.full(count, -1)
    if not plan.tasks:
        return Totals(scores, deaths, None)
    # Submitted, not scattered: the scheduler can make it again if its worker is lost. And never
    # pure, since the same arguments may name a file that has changed.
    shared = client.submit(_same, job, pure=False)
    futures: dict[int, Pending] = {}

    def submit(given: dict[int, Edges], forward_only: bool) -> list[Pending]:
        tasks = [plan.tasks[n] for n in given]
        arguments = ([shared] * len(tasks), tasks, list(given.values()))
        started = client.map(run_task, *arguments, forward_only=forward_only, pure=False)
        futures.update(zip(given, started, strict=True))
        return list(started)

    def wait(indices: list[int]) -> None:
        bases = {futures[n]: plan.tasks[n].bases for n in indices}
        for future in as_completed(bases, loop=client.loop):
            if future.status != "finished":
                future.result()
            step.advance(bases[future])

    def rerun(given: dict[int, Edges], forward_only: bool) -> None:
        step.extend(sum(plan.tasks[n].bases for n in given))
        small = client.map(without_tally, submit(given, forward_only), pure=False)
        wait(list(given))
        outcomes.update(merge_reports(*client.gather(small)).outcomes)

    first_round = submit({task.index: Edges() for task in plan.tasks}, False)
    root = _reduce(client, first_round)
    wait(list(futures))
    report: Report = client.gather(root)
    outcomes = dict(report.outcomes)
    settle(outcomes, rerun, backward=job.goal is not Goal.LIKELIHOOD)
    if report.tally is not None and first_round != list(futures.values()):
        report = client.gather(_reduce(client, list(futures.values())))
    for task in plan.tasks:
        outcome = outcomes[task.index]
        scores[task.region] += outcome.scores
        deaths[task.region] = np.where(deaths[task.region] < 0, outcome.deaths, deaths[task.region])
    return Totals(scores, deaths, report.tally)


def require_possible(plan: Plan, totals: Totals) -> None:
    """Stop at the first sequence that the model cannot emit."""
    for region in np.flatnonzero(totals.deaths >= 0)[:1]:
        name = plan.genome.contigs.names[plan.regions.contig[region]]
        place = f"{plan.genome.name}, record {name!r}"
        raise impossible(place, int(totals.deaths[region]), int(plan.regions.end[region]))
