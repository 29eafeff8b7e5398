"""The rounds of a pass that writes into a store, each task journalled as it ends.

A resumed pass settles its seams again from the journal's outcomes, so it asks for the same repairs
as an undisturbed one. A task's record counts only while the store has the very chunks it wrote.
"""

from collections.abc import Callable
from dataclasses import dataclass

from genohmm.progress import Step
from genohmm.store.chunks import Checksums, are_intact
from genohmm.store.rows import written_checksums
from genohmm_kernels.stretch import Edges, Goal, Outcome

from .dispatch import Dispatch
from .journal import digest_of
from .plan import Task
from .work import Pass, run_task


@dataclass(frozen=True, eq=False)
class Done:
    """One run of one task."""

    index: int
    request: str  # a digest of the edges that it was given, and whether it only went forward
    outcome: Outcome
    written: Checksums  # empty if it only went forward


def _request(given: Edges, forward_only: bool) -> str:
    return digest_of(given, forward_only)


def _write_task(work: Pass, task: Task, given: Edges, forward_only: bool) -> Done:
    outcome = run_task(work, task, given, forward_only).outcomes[task.index]
    columns = ("posterior",) if work.goal is Goal.POSTERIOR else ("viterbi", "sequence")
    store = None if forward_only else work.store
    written = written_checksums(store, task.rows, columns) if store else {}
    return Done(task.index, _request(given, forward_only), outcome, written)


class WritingRounds:
    def __init__(
        self, dispatch: Dispatch, step: Step, saved: list[Done], save: Callable[[list[Done]], None]
    ) -> None:
        self._dispatch, self._step, self._save = dispatch, step, save
        store = dispatch.work.store
        latest = {done.index: done.written for done in saved if done.written}
        sound = {n for n, written in latest.items() if store and are_intact(store, written)}
        self._saved = {(done.index, done.request): done for done in saved if done.index in sound}
        self._on_disk = {n: latest[n] for n in sound}
        self._proved: dict[int, tuple[Edges, Checksums]] = {}
        self.resumed_tasks = len(sound)

    def _run(self, given: dict[int, Edges], forward_only: bool) -> list[Done]:
        if not given:
            return []
        dispatch = self._dispatch
        finished: list[Done] = []
        for arrived in dispatch.crew.results(dispatch.submit(_write_task, given, forward_only)):
            batch: dict[int, Done] = {n: bundle[n] for n, bundle in arrived.items()}
            self._save(list(batch.values()))
            self._on_disk |= {n: done.written for n, done in batch.items() if done.written}
            self._step.advance(sum(dispatch.plan.tasks[n].bases for n in batch))
            finished += batch.values()
        return finished

    def first(self) -> dict[int, Outcome]:
        return self.again({task.index: Edges() for task in self._dispatch.plan.tasks}, False)

    def again(self, given: dict[int, Edges], forward_only: bool) -> dict[int, Outcome]:
        keys = ((n, _request(edges, forward_only)) for n, edges in given.items())
        known = {key[0]: self._saved[key] for key in keys if key in self._saved}
        self._step.extend(-sum(self._dispatch.plan.tasks[n].bases for n in known))
        missing = {n: edges for n, edges in given.items() if n not in known}
        finished = [*known.values(), *self._run(missing, forward_only)]
        if not forward_only:
            self._proved |= {done.index: (given[done.index], done.written) for done in finished}
        return {done.index: done.outcome for done in finished}

    def products(self) -> tuple[None, Checksums]:
        # A replayed run wrote nothing, so its chunks may be another run's of the same task.
        behind = {n: edges for n, (edges, own) in self._proved.items() if own != self._on_disk[n]}
        self._step.extend(sum(self._dispatch.plan.tasks[n].bases for n in behind))
        self._run(behind, False)
        return None, {key: own for chunks in self._on_disk.values() for key, own in chunks.items()}
