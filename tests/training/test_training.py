import logging

import numpy as np
import pytest

import genohmm
from genohmm.training import baum_welch, warm_up
from support.checks import parameters
from support.models import AT_RICH, GC_RICH, STICKY, dna, mosaic, random_model

UNIFORM = [0.25] * 4


def objectives(trained):
    return np.array([entry["objective"] for entry in trained.history])


@pytest.mark.parametrize("pseudocount", [0, 2])
@pytest.mark.parametrize("seed", range(4))
def test_the_objective_never_falls(seed, pseudocount, fasta, client):
    model = random_model(seed, 3, order=2, end=seed % 2 == 1, emit_from=seed > 1, lengths=seed > 0)
    genome = fasta({f"r{n}": mosaic(n, 150) for n in range(5)})
    options = {"iterations": 8, "tolerance": 0, "pseudocount": pseudocount, "client": client}
    gains = np.diff(objectives(genohmm.train(genome, model, **options)))
    assert gains.min() > -1e-9 and gains.sum() > 1


def test_frozen_parts_and_zeros_stay(fasta, client):
    model = {
        "states": {
            "a": {"start": 0.3, "emit": AT_RICH, "next": {"a": 0.9, "b": 0.1}, "frozen": ["emit"]},
            "b": {"start": 0.5, "emit": [0, 0.4, 0.4, 0.2], "next": {"a": 0.2, "b": 0.7, "c": 0.1}},
            "c": {"start": 0.2, "emit": GC_RICH, "next": {"a": 1, "c": 0}},
        }
    }
    model["states"]["b"]["frozen"] = ["next", "start"]
    genome = fasta({"chr": mosaic(1, 2_000)})
    a, b, c = genohmm.train(genome, model, iterations=3, client=client).model.states
    assert a.emit[0].tolist() == [AT_RICH] and a.next["a"] != 0.9
    assert (b.start, b.next) == (0.5, model["states"]["b"]["next"])
    assert b.emit[0][0, 0] == 0 and b.emit[0][0, 1] != 0.4 and c.next["c"] == 0
    assert a.start != 0.3 and a.start + c.start == pytest.approx(0.5)


def test_a_state_never_reached_or_reached_only_last_keeps_valid_rows(fasta, client):
    model = {
        "states": {
            "body": {"start": 1, "emit": {"A": 1}, "next": {"body": 0.5, "last": 0.5}},
            "last": {"emit": {"C": 0.5, "G": 0.5}, "next": {"body": 0.3, "last": 0.7}},
            "never": {"emit": GC_RICH, "next": {"never": 0.6, "body": 0.4}},
        }
    }
    trained = genohmm.train(fasta({"r": "AAAAC"}), model, pseudocount=0, client=client).model
    body, last, never = trained.states
    assert body.next == pytest.approx({"body": 0.75, "last": 0.25})
    assert last.next == {"body": 0.3, "last": 0.7} and last.emit[0].tolist() == [[0, 1, 0, 0]]
    assert never.emit[0].tolist() == [GC_RICH] and np.isfinite(parameters(trained)).all()


def test_a_symbol_unseen_in_training_can_still_be_decoded(fasta, client):
    trained = genohmm.train(fasta({"r": "ACACAC"}), "gc-content", client=client).model
    np.testing.assert_allclose(genohmm.posterior(trained, "ACGTNRYacgt").sum(1), 1)


def test_the_cap_is_not_called_convergence(fasta, client, caplog):
    genome = fasta({"r": mosaic(1, 4_000)})
    capped = genohmm.train(genome, STICKY, iterations=2, client=client)
    assert not capped.converged and len(capped.history) == 2 and "Not converged" in caplog.text
    assert genohmm.train(genome, STICKY, client=client).converged


def test_the_stopping_rule_does_not_depend_on_the_genome_s_size(fasta, client):
    sequence = mosaic(1, 1_000)
    small, large = (
        genohmm.train(
            fasta({f"r{n}": sequence for n in range(copies)}), STICKY, pseudocount=0, client=client
        )
        for copies in (1, 300)
    )
    assert small.converged and len(small.history) == len(large.history)


def test_a_falling_objective_is_reported(fasta, client, caplog, monkeypatch):
    worse = genohmm.load_model(
        {"states": {"a": {"emit": [0.97, 0.01, 0.01, 0.01], "next": {"a": 1}}}}
    )
    monkeypatch.setattr(baum_welch, "reestimate", lambda *arguments: worse)
    trained = genohmm.train(fasta({"r": dna(1, 500)}), STICKY, iterations=2, client=client)
    assert "The objective fell" in caplog.text and not trained.converged


@pytest.mark.parametrize(("second", "warned"), [(UNIFORM, True), (AT_RICH, False)])
def test_identical_states_get_a_warning(second, warned, fasta, client, caplog):
    model = {
        "states": {
            "a": {"emit": UNIFORM, "next": {"a": 0.9, "b": 0.1}},
            "b": {"emit": second, "next": {"a": 0.1, "b": 0.9}},
        }
    }
    with caplog.at_level(logging.WARNING):
        genohmm.train(fasta({"r": mosaic(1, 200)}), model, iterations=1, client=client)
    assert ("cannot tell the states 'a' and 'b' apart" in caplog.text) == warned


def test_extrapolation_reaches_the_same_objective_sooner_and_never_falls(fasta, client):
    genome, model = fasta({"r": mosaic(1, 4_000)}), random_model(1, 2)
    hurried = genohmm.train(genome, model, client=client, tolerance=1e-7)
    plain = genohmm.train(
        genome, model, client=client, tolerance=0, iterations=len(hurried.history)
    )
    assert hurried.converged and np.diff(objectives(hurried)).min() >= 0
    assert objectives(hurried)[:2].tolist() == objectives(plain)[:2].tolist()
    assert objectives(hurried)[-1] > objectives(plain)[-1]


def test_a_warm_up_leaves_few_passes_over_the_whole_genome(tmp_path, client, monkeypatch):
    genohmm.simulate(STICKY, 1_000_000, genome := tmp_path / "sim.fa")
    whole = genohmm.train(genome, "gc-content", client=client, tolerance=1e-8)
    monkeypatch.setattr(warm_up, "_LEAST", 1 << 17)
    monkeypatch.setattr(warm_up, "_WINDOW", 1 << 14)
    warmed = genohmm.train(genome, "gc-content", client=client, tolerance=1e-8)
    assert warmed.converged and objectives(warmed)[0] > objectives(whole)[0] + 1_000
    assert objectives(warmed)[-1] == pytest.approx(objectives(whole)[-1], abs=0.02)
    once = genohmm.train(genome, "gc-content", client=client, iterations=1)
    assert once.history == whole.history[:1]
