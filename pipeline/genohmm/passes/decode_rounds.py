"""The rounds of a pass that writes into a store, each task journalled as it ends.

In the first round a task finds both its posteriors and its path, from one reading of its letters.
Their seams are then settled apart. A resumed pass settles them again from the journal's outcomes,
so it asks for the same repairs as an undisturbed one. A task's record counts only while the store
has the very chunks it wrote.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from genohmm.progress import Step
from genohmm.store.chunks import Checksums, are_intact
from genohmm_kernels.arrays import Floats
from genohmm_kernels.task import Edges, Goal, TaskResult

from .decode_task import GOALS, Decoded, decode_task
from .dispatch import Dispatch
from .journal import digest_of
from .transfer import find_matrices

# A bundle is journalled whole, so it should be no more than a second or two of work.
_BUNDLE_STEPS, _MOST_BUNDLE = 1 << 30, 8

_Part = tuple[int, int]  # a task's index, and its goal's place in GOALS


@dataclass(frozen=True, eq=False)
class Done:
    """One run of one part."""

    part: _Part
    request: str  # a digest of the edges that it was given, and whether it only went forward
    decoded: Decoded


@dataclass(frozen=True, eq=False)
class Transfer:
    """A part's transfer matrix, which holds whatever becomes of its chunks."""

    part: _Part
    matrix: Floats


_Records = list[Done | Transfer]


class Writer:
    """Runs the parts of tasks, unless the journal has them, and knows what each left on disk."""

    def __init__(
        self, dispatch: Dispatch, step: Step, records: _Records, save: Callable[[_Records], None]
    ) -> None:
        self._dispatch, self._step, self._save = dispatch, step, save
        self._tasks, store = dispatch.plan.tasks, dispatch.spec.store
        assert store
        saved = [record for record in records if isinstance(record, Done)]
        self._matrices = {one.part: one.matrix for one in records if isinstance(one, Transfer)}
        latest = {done.part: done.decoded.written for done in saved if done.decoded.written}
        self._on_disk = {
            part: written for part, written in latest.items() if are_intact(store, written)
        }
        self._saved = {(d.part, d.request): d.decoded for d in saved if d.part in self._on_disk}
        self._proved: dict[_Part, tuple[Edges, Checksums]] = {}
        unfinished = {n for n, _ in set(self._all_parts()) - set(self._on_disk)}
        self.resumed_tasks = len(self._tasks) - len(unfinished)

    def _all_parts(self) -> list[_Part]:
        return [(task.index, goal) for task in self._tasks for goal in range(len(GOALS))]

    def _bases(self, parts: Iterable[_Part]) -> int:
        return sum(self._tasks[n].bases for n in {n for n, _ in parts})

    def _run(self, given: dict[_Part, Edges], forward_only: bool) -> dict[_Part, Decoded]:
        if not given:
            return {}
        asked: dict[int, dict[Goal, Edges]] = {}
        for (n, goal), edges in given.items():
            asked.setdefault(n, {})[GOALS[goal]] = edges
        dispatch, found = self._dispatch, dict[_Part, Decoded]()
        most = min(max(_BUNDLE_STEPS // dispatch.spec.task_steps, 1), _MOST_BUNDLE)
        for arrived in dispatch.pool.results(
            dispatch.submit(decode_task, asked, forward_only, most)
        ):
            batch: dict[_Part, Decoded] = {
                (n, GOALS.index(goal)): decoded
                for n, bundle in arrived.items()
                for goal, decoded in bundle[n].items()
            }
            self._save([Done(p, digest_of(given[p], forward_only), batch[p]) for p in batch])
            self._on_disk |= {part: one.written for part, one in batch.items() if one.written}
            self._step.advance(self._bases(batch))
            found |= batch
        return found

    def outcomes(self, given: dict[_Part, Edges], forward_only: bool) -> dict[_Part, TaskResult]:
        keys = ((part, digest_of(edges, forward_only)) for part, edges in given.items())
        found = {key[0]: self._saved[key] for key in keys if key in self._saved}
        missing = {part: edges for part, edges in given.items() if part not in found}
        self._step.extend(self._bases(missing) - self._bases(given))
        found |= self._run(missing, forward_only)
        if not forward_only:
            self._proved |= {part: (given[part], one.written) for part, one in found.items()}
        return {part: one.outcome for part, one in found.items()}

    def matrices(self, goal: int, tasks: list[int]) -> dict[int, Floats]:
        missing = [n for n in tasks if (n, goal) not in self._matrices]
        self._step.extend(-self._bases((n, goal) for n in set(tasks) - set(missing)))
        for batch in find_matrices(self._dispatch, GOALS[goal], missing):
            found = {(n, goal): matrix for n, matrix in batch.items()}
            self._save([Transfer(part, matrix) for part, matrix in found.items()])
            self._matrices |= found
            self._step.advance(self._bases(found))
        return {n: self._matrices[n, goal] for n in tasks}

    def begin(self) -> dict[Goal, "DecodeRounds"]:
        """Run the first round of every goal."""
        first = self.outcomes(dict.fromkeys(self._all_parts(), Edges()), False)
        return {goal: DecodeRounds(self, number, first) for number, goal in enumerate(GOALS)}

    def checksums(self, goal: int) -> Checksums:
        """Of a goal's chunks, once they are those of each task's latest full run."""
        own = {part: proved for part, proved in self._proved.items() if part[1] == goal}
        # A replayed run wrote nothing, so its chunks may be another run's of the same task.
        behind = {p: edges for p, (edges, written) in own.items() if written != self._on_disk[p]}
        self._step.extend(self._bases(behind))
        self._run(behind, False)
        return {key: checksum for part in own for key, checksum in self._on_disk[part].items()}


@dataclass(frozen=True)
class DecodeRounds:
    """The `Rounds` of one goal."""

    writer: Writer
    goal: int
    begun: dict[_Part, TaskResult]

    def first(self) -> dict[int, TaskResult]:
        return {n: outcome for (n, goal), outcome in self.begun.items() if goal == self.goal}

    def again(self, given: dict[int, Edges], forward_only: bool) -> dict[int, TaskResult]:
        parts = {(n, self.goal): edges for n, edges in given.items()}
        return {n: outcome for (n, _), outcome in self.writer.outcomes(parts, forward_only).items()}

    def matrices(self, tasks: list[int]) -> dict[int, Floats]:
        return self.writer.matrices(self.goal, tasks)

    def products(self) -> tuple[None, Checksums]:
        return None, self.writer.checksums(self.goal)
