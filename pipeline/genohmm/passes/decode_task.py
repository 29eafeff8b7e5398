"""What a worker does with one task of a decoding: sweep its letters, and write its rows."""

from dataclasses import dataclass

import numpy as np

from genohmm.store.chunks import Checksums
from genohmm.store.rows import RowWriter
from genohmm_kernels.arrays import Array, Bytes
from genohmm_kernels.encoding import translate
from genohmm_kernels.task import Edges, Goal, TaskResult, path_type

from .circles import sweep
from .plan import Task
from .tasks import PassSpec, in_contigs, load_task

GOALS = (Goal.POSTERIOR, Goal.PATH)
"""In this order, so that the disk takes the posteriors while the path is being found."""

_UPPER_CASE = np.frombuffer(bytearray(range(256)).upper(), np.uint8)


@dataclass(frozen=True, eq=False)
class Decoded:
    outcome: TaskResult
    written: Checksums  # empty if it only went forward


def _room(spec: PassSpec, goal: Goal, size: int) -> Array:
    if goal is Goal.PATH:
        return np.zeros(size, path_type(spec.hmm))
    # Fresh pages cost a fifth as much as the posteriors in them, so each thread keeps its own.
    cells, scratch = size * spec.hmm.labels, spec.scratch
    if len(getattr(scratch, "posterior", ())) < cells:
        scratch.posterior = None
        scratch.posterior = np.zeros(cells + cells // 16, np.float32)
    room: Array = scratch.posterior[:cells]
    return room.reshape((size, -1), order="F")  # each label is a chunk of its own


def _upper(letters: Bytes) -> Bytes:
    translate(letters, _UPPER_CASE, upper := np.empty_like(letters))
    return upper


def decode_task(
    spec: PassSpec, task: Task, given: dict[Goal, Edges], forward_only: bool
) -> dict[Goal, Decoded]:
    """Safe to run twice. What it has written is on the disk when it returns."""
    assert spec.store
    letters, task_input = load_task(spec, task)
    inside, decoded = slice(task_input.begin[0], task_input.end[-1]), {}
    with RowWriter(spec.store, task.rows, task.row, task.end - task.start) as writer:
        for goal, edges in given.items():
            written: Checksums = {}
            output = None if forward_only else _room(spec, goal, len(letters))
            if output is not None and goal is Goal.PATH:
                sequence = letters if spec.keep_case else _upper(letters)
                written |= writer.write("sequence", sequence[inside])
            outcome = sweep(spec, task, task_input, goal, output, edges, forward_only)
            if output is not None:
                if outcome.impossible_at.max() >= 0:
                    output.fill(0)  # it is unfinished, and may hold another task's rows
                if goal is Goal.PATH:
                    written |= writer.write("viterbi", spec.expansion.outer_path(output[inside]))
                else:
                    written |= writer.write("posterior", output[inside])
            decoded[goal] = Decoded(in_contigs(outcome, task_input, task), written)
    return decoded
