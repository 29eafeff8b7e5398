"""Repair takes a bounded number of sweeps, and few rounds where transfer matrices serve."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

import genohmm
from genohmm.inputs.job import prepare_job
from genohmm.model.expand import expand
from genohmm.passes import count_tree, decode_rounds, transfer
from genohmm.passes.forgetting import can_forget, memory_length
from genohmm.passes.plan import make_plan
from genohmm.passes.rounds import new_pass, run_pass
from genohmm.passes.tasks import in_contigs, load_task
from genohmm.settings import Settings
from genohmm_kernels.task import Edges, Goal, sweep_task
from support.checks import parameters
from support.models import AT_RICH, GC_RICH, LEFT_TO_RIGHT, RING, STICKY, dna, mosaic, random_model
from support.reference import close

GOALS = pytest.mark.parametrize("goal", Goal, ids=lambda goal: goal.name)
TASK = 512


def alternating(tasks):
    """Stretches of 1.2 and 0.8 tasks, over which a later start does better and worse in turn."""
    pairs = (dna(n, 614, 0.75) + dna(n + 99, 410, 0.25) for n in range(tasks // 2))
    return "".join(pairs)


@dataclass
class Counting:
    """`Rounds` in this thread, which count what repair asks for."""

    plan: object
    spec: object
    rounds: int = 0
    runs: Counter = field(default_factory=Counter)  # by kind and task
    outputs: dict = field(default_factory=dict)
    counts: dict = field(default_factory=dict)

    def _sweep(self, n, edges, forward_only):
        spec, task = self.spec, self.plan.tasks[n]
        letters, given = load_task(spec, task)
        output = {
            Goal.POSTERIOR: np.zeros((len(letters), spec.hmm.labels)),
            Goal.PATH: np.zeros(len(letters), np.uint8),
        }.get(spec.goal)
        outcome = sweep_task(spec.engine, given, spec.goal, output, edges, None, forward_only)
        if not forward_only:
            self.counts[n] = outcome.counts
            self.outputs[n] = [] if output is None else output[given.begin[0] : given.end[-1]]
        return in_contigs(outcome, given, task)

    def _note(self, kind, tasks):
        self.rounds += 1
        self.runs.update((kind, n) for n in tasks)

    def first(self):
        return {task.index: self._sweep(task.index, Edges(), False) for task in self.plan.tasks}

    def again(self, given, forward_only):
        self._note("forward" if forward_only else "full", given)
        return {n: self._sweep(n, edges, forward_only) for n, edges in given.items()}

    def matrices(self, tasks):
        self._note("matrix", tasks)
        spec, every = self.spec, self.plan.tasks
        return {n: transfer.transfer_matrix(spec, every[n], spec.goal, True) for n in tasks}

    def products(self):
        counts = [one for one in self.counts.values() if one]
        return reduce(add, counts) if counts else None, {}

    def most(self, kind):
        return max((count for key, count in self.runs.items() if key[0] == kind), default=0)


def counted(genome, model, goal, chunk_size, margin=None, **more):
    job = prepare_job(genome, genohmm.load_model(model), Settings())
    expansion = expand(job.model, per_state=True)
    with patch("genohmm.passes.plan.chunk_rows", return_value=1):  # so that no size is rounded up
        plan = make_plan(job.genome, job.regions, expansion.hmm, chunk_size, stored=False)
    spec = new_pass(plan, expansion, job.lookup, goal, **more)
    rounds = Counting(plan, replace(spec, margin=margin or spec.margin))
    return rounds, run_pass(rounds, plan, rounds.spec, SimpleNamespace(extend=lambda bases: None))


def exact(genome, model, goal, chunk_size=TASK, **more):
    """The rounds of a pass in tasks, once it is seen to give what a single task gives."""
    whole, expected = counted(genome, model, goal, 1 << 30, **more)
    rounds, found = counted(genome, model, goal, chunk_size, **more)
    np.testing.assert_array_equal(found.impossible_at, expected.impossible_at)
    np.testing.assert_allclose(found.scores, expected.scores, rtol=1e-11, atol=1e-9)
    if expected.impossible_at.max() < 0:
        output = np.concatenate(list(rounds.outputs.values()))
        np.testing.assert_allclose(output, whole.outputs[0], rtol=0, atol=1e-9)
        if expected.counts:
            ours, theirs = ([c.arcs, c.end, *c.tables] for c in (found.counts, expected.counts))
            for one, other in zip(ours, theirs, strict=True):
                np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-9)
    return rounds


@GOALS
@pytest.mark.parametrize("tasks", [32, 96])
def test_neighbours_repair_in_a_bounded_number_of_sweeps(goal, tasks, fasta, monkeypatch):
    monkeypatch.setattr(transfer, "_MOST_STATES", 0)
    rounds = exact(fasta({"chr": alternating(tasks)}), LEFT_TO_RIGHT, goal)
    assert len(rounds.plan.tasks) == tasks
    assert 1 <= rounds.most("forward") <= 2 and rounds.most("full") <= 3


@GOALS
@pytest.mark.parametrize("model", [LEFT_TO_RIGHT, RING], ids=["left to right", "ring"])
def test_matrices_repair_in_two_rounds(goal, model, fasta):
    rounds = exact(fasta({"chr": alternating(32)}), model, goal)
    assert (rounds.rounds, rounds.most("matrix")) == (2, 1)
    assert rounds.most("forward") + rounds.most("full") == 1


@GOALS
def test_a_slow_forgetter_is_repaired_in_parallel(goal, fasta):
    rounds = exact(fasta({"chr": mosaic(1, 16 * TASK).replace("N", "")}), STICKY, goal, margin=2)
    assert 1 <= rounds.rounds <= 3 and rounds.most("forward") == 1 and not rounds.most("matrix")


def test_contigs_are_repaired_side_by_side(fasta, monkeypatch):
    monkeypatch.setattr(transfer, "_MOST_STATES", 0)
    genome = fasta({f"c{n}": alternating(6) + "ACG" for n in range(8)})
    assert 1 < exact(genome, LEFT_TO_RIGHT, Goal.LIKELIHOOD).rounds <= 6


def one_way(seed):
    """A random model in which no state leads back to an earlier one."""
    data = random_model(seed, 3, order=seed % 3, zeros=0.15 * (seed % 2), end=seed % 4 < 2)
    for n, state in enumerate(data["states"].values()):
        onward = {f"s{later}": 0.002 for later in range(n + 1, 3)}
        state["next"] = onward | {f"s{n}": 1 - state.get("end", 0) - sum(onward.values())}
    return data


@GOALS
@pytest.mark.parametrize("seed", range(8))
def test_matrices_with_contexts_ends_zeros_and_shared_tasks(goal, seed, fasta, monkeypatch):
    monkeypatch.setattr(transfer, "_BLOCK", 37)
    sizes = [330, 1, 0, 169, 100, 250, 3, 420]
    genome = fasta({f"c{n}": mosaic(seed + n, size) for n, size in enumerate(sizes)})
    exact(genome, one_way(seed), goal, 100)


@GOALS
@pytest.mark.parametrize("tail", ["A" * 300 + "G" + "A" * 300, "A" * 600], ids=["emit", "stop"])
def test_what_only_the_true_vectors_show_to_be_impossible(goal, tail, fasta):
    apart = {
        "a": {"start": 0.5, "emit": {"A": 0.5, "C": 0.5}, "next": {"a": 1}},
        "b": {"start": 0.5, "emit": {"A": 0.5, "G": 0.5}, "next": {"b": 0.9}, "end": 0.1},
    }
    genome = fasta({"fine": "AG" * 200, "chr": "C" + tail})
    assert exact(genome, {"states": apart}, goal, 64).most("matrix") == 1


def test_tied_paths_are_spliced_as_one_sweep_would_choose(fasta):
    def state(onward, **more):
        return {"emit": [0.25] * 4, "next": onward, **more}

    # Two ways that cost the same, and that cross: the lower start leads through the higher state.
    states = {
        "p": state({"s": 1}, start=0.5),
        "q": state({"r": 1}, start=0.5),
        "r": state({"q": 0.5, "z": 0.5}),
        "s": state({"p": 0.5, "z": 0.5}),
        "z": {"emit": {"T": 1}, "next": {"z": 1}},
    }
    rounds = exact(fasta({"chr": "AC" * 225 + "T" * 90}), {"states": states}, Goal.PATH, 89)
    assert rounds.most("matrix") == 1 and rounds.rounds > 2


def test_a_beam_is_repaired_by_neighbours(fasta):
    rounds = exact(fasta({"chr": alternating(8)}), LEFT_TO_RIGHT, Goal.PATH, beam=60.0)
    assert rounds.most("forward") and not rounds.most("matrix")


def test_whole_jobs_run_each_task_twice(fasta, tmp_path, client, monkeypatch):
    asked, again, run = [], count_tree.CountTree.again, decode_rounds.Writer._run
    monkeypatch.setattr(count_tree.CountTree, "again", lambda *a: asked.append(a[1]) or again(*a))
    monkeypatch.setattr(decode_rounds.Writer, "_run", lambda *a: asked.append(a[1]) or run(*a))
    letters = alternating(16)
    genome, options = fasta({"chr": letters}), {"client": client, "chunk_size": 1024}
    result = genohmm.decode(genome, LEFT_TO_RIGHT, tmp_path / "out.zarr", **options)
    score = genohmm.score(genome, LEFT_TO_RIGHT, **options).log_likelihood[0]
    assert [len(given) for given in asked if given] == [16, 8, 8, 7]
    assert close(score, genohmm.log_likelihood(LEFT_TO_RIGHT, letters))
    assert (result.viterbi("chr") == genohmm.viterbi(LEFT_TO_RIGHT, letters).path).all()


def test_matrices_heed_labels(fasta, save, client, monkeypatch):
    monkeypatch.setattr(transfer, "_BLOCK", 37)
    genome, labels = fasta({"chr": dna(1, 3000)}), save("chr\t1500\t1510\ta\n", "known.bed")
    options = {"labels": labels, "iterations": 1, "client": client}
    cut, whole = (
        parameters(genohmm.train(genome, LEFT_TO_RIGHT, chunk_size=size, **options).model)
        for size in (200, None)
    )
    np.testing.assert_allclose(cut, whole, rtol=0, atol=1e-8)


def hmm_of(model):
    return expand(genohmm.load_model(model)).hmm


def test_which_models_can_forget():
    opening = {"first": {"start": 1, "emit": AT_RICH, "next": {"a": 1}}}
    assert can_forget(hmm_of(STICKY)) and can_forget(hmm_of({"states": opening | STICKY["states"]}))
    assert not can_forget(hmm_of(LEFT_TO_RIGHT)) and not can_forget(hmm_of(RING))


def with_introns(mean):
    """Two phases of intron, which emit alike."""
    states = {}
    for this, other, length in ((0, 1, mean), (1, 0, 2 * mean)):
        onward = {f"exon{this}": 0.5, f"intron{this}": 0.5}
        states[f"exon{this}"] = {"emit": GC_RICH, "next": onward}
        onward = {f"intron{this}": 1 - 1 / length, f"exon{other}": 1 / length}
        states[f"intron{this}"] = {"emit": AT_RICH, "next": onward}
    return {"states": states}


def test_the_margin_follows_the_length_of_introns(fasta):
    genome = fasta({"chr": dna(1, 1_000_000, 0.3)})
    assert counted(genome, with_introns(3000), Goal.COUNTS, 250_000, margin=1 << 14)[0].rounds
    rounds = exact(genome, with_introns(3000), Goal.COUNTS, 250_000)
    assert len(rounds.plan.tasks) == 4 and not rounds.rounds


@pytest.mark.parametrize("model", ["cpg", "gc-content", "bacterial-genes", STICKY, RING])
def test_models_whose_states_differ_keep_the_usual_margin(model):
    assert memory_length(hmm_of(model)) < 1 << 14
