"""Whatever a kernel returns, no positive or NaN log-likelihood is published."""

import math
from dataclasses import replace

import numpy as np
import pytest

import genohmm
from genohmm.api import sequence
from genohmm.errors import GenohmmError
from genohmm.passes import tasks
from genohmm.passes.guard import log_probabilities
from genohmm_kernels.arcs.paths import Paths
from genohmm_kernels.task import sweep_task
from support.models import STICKY, dna, random_model

LETTERS = dna(1, 3000)
WRONG = pytest.mark.parametrize("wrong", [138.93, 1e-3, math.inf, math.nan])


def spoil(monkeypatch, wrong, only_first=False):
    def spoilt(engine, task, *arguments, **keywords):
        outcome = sweep_task(engine, task, *arguments, **keywords)
        if only_first and task.before:
            return outcome
        return replace(outcome, scores=np.full_like(outcome.scores, wrong))

    for module in (sequence, tasks):
        monkeypatch.setattr(module, "sweep_task", spoilt)


@WRONG
@pytest.mark.parametrize("name", ["log_likelihood", "posterior", "viterbi", "expected_counts"])
def test_in_memory(name, wrong, monkeypatch):
    spoil(monkeypatch, wrong)
    with pytest.raises(GenohmmError, match="withheld"):
        getattr(genohmm, name)(STICKY, LETTERS)


@pytest.mark.parametrize("wrong", [1e-3, math.nan])
@pytest.mark.parametrize("command", ["score", "train", "decode", "run"])
def test_a_command_exits_1_and_leaves_no_output(command, wrong, cli, fasta, tmp_path, monkeypatch):
    spoil(monkeypatch, wrong)
    output = [] if command == "score" else ["-o", tmp_path / "out"]
    done = cli(command, fasta({"a": LETTERS}), "-m", "gc-content", "--workers", 1, *output)
    assert (done.code, done.out) == (1, "") and "withheld" in done.err
    assert not (tmp_path / "out").exists()


def test_one_task_cannot_hide_in_a_negative_total(fasta, client, monkeypatch):
    spoil(monkeypatch, 138.93, only_first=True)
    with pytest.raises(GenohmmError, match=r"\+138.93"):
        genohmm.score(fasta({"a": LETTERS}), STICKY, client=client, chunk_size=256)


@WRONG
@pytest.mark.parametrize("how", ["best", "sample"])
def test_paths(how, wrong, fasta, client, monkeypatch):
    monkeypatch.setattr(Paths, how, lambda *given: [(wrong, np.zeros(4, np.uint8))])
    with pytest.raises(GenohmmError, match="withheld"):
        genohmm.paths(fasta({"a": "ACGT"}), STICKY, client=client, **{how: 1})


@pytest.mark.parametrize("seed", range(4))
def test_unknown_bases_score_zero_and_never_above(seed, fasta, client):
    model, letters = random_model(seed), "N" * 50_000
    table = genohmm.score(fasta({"a": letters}), model, client=client, chunk_size=4096)
    assert -1e-8 < genohmm.log_likelihood(model, letters) <= 0
    assert -1e-8 < table["log_likelihood"].item() <= 0


def test_rounding_and_impossible_sequences_pass():
    scores = log_probabilities(np.array([3e-13, -np.inf, -2.0]), 10)
    assert scores.tolist() == [0.0, -np.inf, -2.0]
