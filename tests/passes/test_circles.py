"""A circle is one turn of its endless repeat, wherever its origin lies and tasks are cut."""

import logging
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import zarr

import genohmm
from genohmm.passes import plan
from genohmm.passes.circles import CircleResult
from genohmm.passes.journal import Journal
from genohmm.training import warm_up
from genohmm_kernels.task import Edges
from support.checks import parameters
from support.models import LEFT_TO_RIGHT, RING, STICKY, dna, mosaic, random_model
from support.reference import Reference, close, ln

MIXED = random_model(1, 4, order=2)
CASES = {
    "mixed orders": (MIXED, mosaic(1, 1_000)),
    "sticky": (STICKY, dna(1, 300, 0.7) + dna(2, 900, 0.3) + dna(3, 200, 0.7)),
    "N at the origin": (STICKY, "N" * 3_000 + dna(1, 900, 0.3) + dna(2, 300, 0.7) + "N" * 2_500),
}


@cache
def closed_paths(case):
    """Sums over the paths that end as they began, by trying each state at the origin."""
    model, letters = CASES[case]
    plain, size = Reference(model, letters * 2), len(letters)
    states = range(len(plain.names))
    steps = [plain.next * [plain.emission(size + t, j, 0) for j in states] for t in range(size)]
    ahead, behind, best = [np.eye(len(states), dtype=np.longdouble)], [], ln(np.eye(len(states)))
    for step in steps:
        ahead.append(ahead[-1] @ step / (scale := step.sum() / len(states)))
        behind.append(scale)
        best = (best[:, :, None] + ln(step)).max(1)
    rest, posterior, moves = ahead[0], np.empty((size, len(states))), 0
    for t in reversed(range(size)):
        posterior[t] = np.diag(rest @ ahead[t + 1]) / np.trace(ahead[-1])
        moves += (rest @ ahead[t]).T * steps[t] / behind[t] / np.trace(ahead[-1])
        rest = steps[t] @ rest / behind[t]
    total = float(np.log(np.trace(ahead[-1])) + np.log(behind).sum())
    found = {"posterior": posterior, "moves": moves.astype(float), "best": np.diag(best).max()}
    return SimpleNamespace(log_likelihood=total, steps=steps, **found)


@pytest.fixture(autouse=True)
def short_flanks(monkeypatch):
    """Long enough for these models, and quick at tiny chunk sizes."""
    monkeypatch.setattr(plan, "_LEAST_FLANK", 1 << 12)


@pytest.fixture
def decode(fasta, tmp_path, client):
    def run(records, model, **options):
        options = {"circular": True, "per_state": True, "update": True} | options
        return genohmm.decode(fasta(records), model, tmp_path / "o.zarr", client=client, **options)

    return run


def stored(result, name):
    return zarr.open_array(result.path / name, mode="r")[:]


@pytest.mark.parametrize("chunk_size", [100, None])
@pytest.mark.parametrize("case", CASES)
def test_results_are_those_of_closed_paths(case, chunk_size, decode, fasta, client, caplog):
    (model, letters), expected = CASES[case], closed_paths(case)
    result = decode({"c": letters}, model, chunk_size=chunk_size)
    np.testing.assert_allclose(result.posterior("c"), expected.posterior, rtol=0, atol=1e-5)
    path = result.viterbi("c")
    along = sum(np.log(step[path[t - 1], path[t]]) for t, step in enumerate(expected.steps))
    assert close(along, expected.best)
    assert close(stored(result, "viterbi_log_probability")[0], expected.best)
    assert close(stored(result, "log_likelihood")[0], expected.log_likelihood)
    genome = fasta({"c": letters})
    options = {"client": client, "chunk_size": chunk_size, "circular": True}
    assert close(genohmm.score(genome, model, **options).log_likelihood[0], expected.log_likelihood)
    trained = genohmm.train(genome, model, iterations=1, pseudocount=0, **options).model
    moves = [[state.next[name] for name in trained.state_names] for state in trained.states]
    np.testing.assert_allclose(moves, expected.moves / expected.moves.sum(1)[:, None], atol=1e-8)
    assert [s.start for s in trained.states] == [s.start for s in genohmm.load_model(model).states]
    assert "origin" not in caplog.text


@pytest.mark.parametrize("method", ["baum-welch", "viterbi"])
def test_the_origin_changes_no_training(method, fasta, client):
    model, letters = random_model(3, 3, order=2, emit_from=True), dna(3, 900)
    options = {"circular": True, "iterations": 2, "method": method, "client": client}
    first, turned = (
        genohmm.train(fasta({"c": letters[n:] + letters[:n]}), model, chunk_size=size, **options)
        for n, size in ((0, None), (333, 100))
    )
    np.testing.assert_allclose(parameters(first.model), parameters(turned.model), atol=1e-8)


def test_the_origin_changes_no_warm_up(fasta, client, monkeypatch):
    monkeypatch.setattr(warm_up, "_LEAST", 1 << 12)
    monkeypatch.setattr(warm_up, "_WINDOW", 1 << 10)
    letters, options = mosaic(1, 20_000), {"circular": True, "tolerance": 0.01, "client": client}
    first, turned = (
        genohmm.train(fasta({"c": letters[n:] + letters[:n]}), STICKY, **options).model
        for n in (0, 1_777)
    )
    np.testing.assert_allclose(parameters(first), parameters(turned), rtol=0, atol=1e-8)


def test_the_vectors_at_an_origin_outlast_a_killed_job(tmp_path):
    origin = Edges(left_alpha=np.array([0.0, -1.0]))
    Journal(tmp_path).add(
        "pass", [CircleResult(Edges(), np.zeros(1), np.zeros(1), None, ((3, origin),))]
    )
    ((region, edges),) = Journal(tmp_path).read("pass")[0].origins
    assert (region, edges.left_alpha.tolist()) == (3, [0, -1])


@pytest.mark.parametrize("chunk_size", [16, None])
def test_tiny_circles_among_lines_are_each_a_turn_of_their_repeat(chunk_size, decode):
    model = random_model(4, 3, order=2, lengths=True)
    records = {f"r{n}": dna(n, size) for n, size in enumerate([1, 0, 2, 40, 3, 33, 17, 30])}
    result = decode(records, model, chunk_size=chunk_size, exclude=["r3:40-40", "r7:1-1"])
    assert stored(result, "contig_circular").tolist() == [1, 0, 1, 0, 1, 1, 1, 0]
    for name in ("r0", "r2", "r4", "r5", "r6"):
        size = len(records[name])
        middle = genohmm.posterior(model, records[name] * 600, per_state=True)[300 * size :][:size]
        np.testing.assert_allclose(result.posterior(name), middle, rtol=0, atol=1e-5)
    for name, part in (("r3", slice(39)), ("r7", slice(1, None))):
        line = genohmm.posterior(model, records[name][part], per_state=True)
        np.testing.assert_allclose(result.posterior(name)[part], line, rtol=0, atol=1e-5)


def test_the_flank_follows_a_long_memory(decode, caplog):
    """The two states emit so much alike that 131,072 symbols would not be enough."""
    a = {"emit": [0.252, 0.248, 0.248, 0.252], "next": {"a": 1 - 2e-5, "b": 2e-5}}
    b = {"emit": [0.248, 0.252, 0.252, 0.248], "next": {"a": 5e-5, "b": 1 - 5e-5}}
    letters = dna(1, 2_000)
    result = decode({"c": letters}, model := {"states": {"a": a, "b": b}})
    middle = genohmm.posterior(model, letters * 600)[600_000:602_000]
    np.testing.assert_allclose(result.posterior("c"), middle, rtol=0, atol=1e-5)
    assert "origin" not in caplog.text


@pytest.mark.parametrize("chunk_size", [50, None])
@pytest.mark.parametrize("model", [LEFT_TO_RIGHT, RING], ids=["left to right", "ring"])
def test_a_model_that_never_forgets_gets_the_turn_between_two_flanks(
    model, chunk_size, decode, monkeypatch, caplog
):
    flank = 700
    monkeypatch.setattr(plan.Plan, "flank", lambda self, hmm: flank)
    letters = dna(1, 200, 0.47) + dna(2, 201, 0.53)
    with caplog.at_level(logging.WARNING, "genohmm"):
        result = decode({"c": letters}, model, chunk_size=chunk_size)
    # A flat vector is one symbol before the flank, where every state emits alike.
    flat = {
        name: state | {"start": 1 / len(model["states"])} for name, state in model["states"].items()
    }
    before = "N" + (letters * 2)[-flank:]
    expected = Reference({"states": flat}, before + letters + (letters * 2)[:flank]).by_positions()
    turn = expected.posterior[len(before) :][: len(letters)]
    np.testing.assert_allclose(result.posterior("c"), turn, rtol=0, atol=1e-5)
    with_turn, without = (
        Reference({"states": flat}, text).by_positions().log_likelihood
        for text in (before + letters, before)
    )
    assert close(stored(result, "log_likelihood")[0], with_turn - without)
    assert caplog.text.count("depend on where the origin lies") == 1


@pytest.mark.parametrize("chunk_size", [20, None])
@pytest.mark.parametrize(("letters", "place"), [("AC" * 90 + "GA", 181), ("C" + "AC" * 90, 1)])
def test_an_impossible_circle_is_refused_at_its_place(letters, place, chunk_size, fasta, client):
    emit = {"A": [0, 1, 0, 0], "C": [1, 0, 0, 0], "G": [1, 0, 0, 0], "T": [1, 0, 0, 0]}
    model = {"states": {"only": {"emit": emit, "next": {"only": 1}}}}
    genome = fasta({"good": "AC" * 20, "bad": letters})
    options = {"circular": True, "client": client, "chunk_size": chunk_size}
    assert genohmm.score(genome, model, **options).log_likelihood.tolist() == [0, -np.inf]
    with pytest.raises(genohmm.InputError, match=rf"record 'bad'.*position {place} "):
        genohmm.train(genome, model, **options)


@pytest.mark.parametrize("chunk_size", [64, None])
def test_a_labelled_segment_across_the_origin_counts_once(chunk_size, fasta, save, client):
    labels = save("c\t0\t100\tb\nc\t100\t700\ta\nc\t700\t1000\tb\n", "labels.bed")
    options = {"circular": True, "pseudocount": 0, "client": client, "chunk_size": chunk_size}
    a, b = genohmm.train(fasta({"c": dna(1, 1000)}), STICKY, labels=labels, **options).model.states
    assert (a.next["b"], b.next["a"]) == pytest.approx((1 / 600, 1 / 400), abs=1e-10)


def test_labels_that_cannot_meet_at_the_origin_are_left_unlabelled(fasta, save, client, caplog):
    ring = {
        name: {"emit": [0.25] * 4, "next": {name: 0.9, following: 0.1}}
        for name, following in zip("abc", "bca", strict=True)
    }
    rows = [f"c\t{10 * n}\t{10 * n + 10}\t{name}\n" for n, name in enumerate("abcabcab")]
    genome, labels = fasta({"c": dna(1, 80)}), save("".join(rows), "labels.bed")
    trained = genohmm.train(genome, {"states": ring}, labels=labels, circular=True, client=client)
    assert trained.converged and "cannot produce the label" in caplog.text
