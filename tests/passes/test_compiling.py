"""Which jobs wait for the compiler, and what they say meanwhile."""

import logging

import pytest

import genohmm
from genohmm import progress
from genohmm.passes import runner, tasks
from genohmm_kernels import engine
from genohmm_kernels.announcing import announce, on_compile
from support.models import STICKY, dna, random_model


def test_a_small_job_with_a_new_number_of_states_compiles_nothing(fasta, tmp_path, client):
    genome, sequence = fasta({"chr": dna(1, 50_000)}), dna(2, 500)

    def work(states):
        genohmm.run(
            genome, None, tmp_path / f"{states}.zarr", states=states, iterations=2, client=client
        )
        genohmm.posterior(random_model(1, states), sequence)

    work(2)
    with on_compile((compiled := []).append):
        work(7)
        work(19)
    assert compiled == []


@pytest.mark.parametrize(
    ("model", "patience", "iterations", "uses_words"),
    [(STICKY, 0.01, 1, False), (STICKY, 0.01, 30, True), ("cpg", 4.0, 1, True)],
)
def test_words_are_for_long_jobs_and_applications(
    model, patience, iterations, uses_words, fasta, client, monkeypatch
):
    used, sweep = [], engine.WordSweep
    monkeypatch.setattr(runner, "_PATIENCE", patience)
    monkeypatch.setattr(engine, "WordSweep", lambda *given: used.append(1) or sweep(*given))
    genohmm.train(fasta({"chr": dna(1, 20_000)}), model, iterations=iterations, client=client)
    assert bool(used) == uses_words


def test_the_driver_says_once_that_a_worker_is_compiling(fasta, client, monkeypatch, caplog):
    def compiling(*arguments):
        announce("forward")
        return sweep_task(*arguments)

    sweep_task = tasks.sweep_task
    monkeypatch.setattr(tasks, "sweep_task", compiling)
    progress._log_compiling.cache_clear()
    with caplog.at_level(logging.INFO, "genohmm"):
        genohmm.score(fasta({"chr": dna(1, 5_000)}), STICKY, client=client, chunk_size=500)
    first, last = (message for message in caplog.messages if "compiling" in message)
    assert first.startswith("compiling for") and last.endswith("s, with compiling")
