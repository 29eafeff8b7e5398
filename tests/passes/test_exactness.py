"""Chunks and workers change nothing: jobs on dask against the whole-sequence reference."""

from functools import cache

import numpy as np
import pytest

import genohmm
from genohmm.model.counts import Counts
from genohmm.model.expand import expand
from genohmm.model.reestimate import reestimate
from genohmm.passes import rounds
from genohmm_kernels.engine import Engine, Form
from genohmm_kernels.task import Goal, path_type, sweep_task
from support import checks
from support.checks import parameters
from support.models import LEFT_TO_RIGHT, RING, STICKY, dna, mosaic, random_model, signal_model
from support.reference import Reference, close, emission_arrays
from support.weighted import soft_masked, weighted_model

CASES = {
    "mixed orders": (random_model(1, 4, order=2, end=True), mosaic(1, 3_000)),
    "60 kb of N": (STICKY, dna(1, 4_000, 0.3) + "N" * 60_000 + dna(2, 4_000, 0.7)),
    "left to right": (LEFT_TO_RIGHT, dna(1, 1_500, 0.49) + dna(2, 1_500, 0.51)),
    "ring": (RING, mosaic(3, 3_001)),
    "underflow": (LEFT_TO_RIGHT, dna(1, 20_000, 0.7) + dna(2, 60_000, 0.3)),
}


@cache
def whole(case):
    return Reference(*CASES[case]).by_positions()


@pytest.fixture(params=[0.0, np.inf], ids=["words", "pruned"])
def each_form(request, monkeypatch):
    monkeypatch.setattr("genohmm.passes.runner._PATIENCE", request.param)


def textbook_update(data, sequence, expected):
    shapes = genohmm.expected_counts(data, sequence).emissions
    emissions = emission_arrays(expected.emissions, shapes)
    first, last = expected.posterior[[0, -1]]
    counts = Counts(0.0, first, expected.transitions, last, emissions, {})
    return reestimate(genohmm.load_model(data), counts, 0.0)


@pytest.mark.usefixtures("each_form")
@pytest.mark.parametrize("chunk_size", [3, 1_000, None])
@pytest.mark.parametrize("case", CASES)
def test_results_are_those_of_the_whole_sequence(case, chunk_size, fasta, tmp_path, client):
    (model, sequence), expected = CASES[case], whole(case)
    genome, options = fasta({"chr": sequence}), {"client": client, "chunk_size": chunk_size}
    assert close(genohmm.score(genome, model, **options).log_likelihood[0], expected.log_likelihood)
    result = genohmm.decode(genome, model, tmp_path / "out.zarr", per_state=True, **options)
    np.testing.assert_allclose(result.posterior("chr"), expected.posterior, rtol=0, atol=1e-5)
    path = result.viterbi("chr")
    assert close(genohmm.path_log_probability(model, sequence, path), expected.best)
    np.testing.assert_array_equal(path, genohmm.viterbi(model, sequence).path)
    trained = genohmm.train(genome, model, iterations=1, pseudocount=0, **options).model
    updated = textbook_update(model, sequence, expected)
    np.testing.assert_allclose(parameters(trained), parameters(updated), rtol=0, atol=1e-8)


def test_guesses_alone_would_be_wrong(fasta, client, monkeypatch):
    """So the test above does depend on repairing seams."""
    monkeypatch.setattr(rounds, "settle", lambda *arguments, **more: None)
    model, sequence = CASES["left to right"]
    found = genohmm.score(fasta({"chr": sequence}), model, client=client, chunk_size=100)
    assert not close(found.log_likelihood[0], whole("left to right").log_likelihood)


@pytest.mark.parametrize("chunk_size", [7, 600])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [signal_model, weighted_model])
def test_signals_and_rings_across_seams(make, seed, chunk_size, fasta, tmp_path, client):
    """Against one sweep in logs, which neither prunes nor keeps rings."""
    model = genohmm.load_model(make(seed, longest=120))
    sequence = soft_masked(seed, mosaic(seed, 4_000))
    expansion = expand(model)
    logs = Engine(expansion.hmm, 1, form=Form.LOGS)
    task = checks.whole(model, sequence)
    sweep_task(logs, task, Goal.POSTERIOR, posterior := np.empty((4_000, len(model.labels))))
    sweep_task(logs, task, Goal.PATH, path := np.empty(4_000, path_type(expansion.hmm)))
    genome, out = fasta({"chr": sequence}), tmp_path / "out.zarr"
    result = genohmm.decode(genome, model, out, client=client, chunk_size=chunk_size)
    np.testing.assert_allclose(result.posterior("chr"), posterior, rtol=0, atol=1e-5)
    np.testing.assert_array_equal(result.viterbi("chr"), expansion.outer_path(path))


@pytest.mark.usefixtures("each_form")
@pytest.mark.parametrize("chunk_size", [5, 64])
def test_records_around_the_chunk_size(chunk_size, fasta, tmp_path, client):
    model = random_model(5, 3, order=2)
    sizes = [0, 1, chunk_size - 1, chunk_size, chunk_size + 1, 0, 2, 700, 1]
    records = {f"r{n}": dna(n, size) for n, size in enumerate(sizes)} | {"gap": "N" * 90, "z": ""}
    genome, options = fasta(records), {"client": client, "chunk_size": chunk_size}
    scores = genohmm.score(genome, model, **options)
    result = genohmm.decode(genome, model, tmp_path / "out.zarr", per_state=True, **options)
    assert list(scores.contig) == list(result.contigs) == list(records)
    for (name, sequence), score in zip(records.items(), scores.log_likelihood, strict=True):
        if not sequence:
            assert score == 0 and result.posterior(name).shape == (0, 3)
            continue
        expected = Reference(model, sequence).by_positions()
        assert close(score, expected.log_likelihood)
        np.testing.assert_allclose(result.posterior(name), expected.posterior, rtol=0, atol=1e-5)
        path = result.viterbi(name)
        assert close(Reference(model, sequence).path_log_probability(path), expected.best)


def test_any_number_of_workers_gives_the_same_bits(fasta, tmp_path, client):
    genome = fasta({"a": mosaic(1, 40_000), "b": mosaic(9, 9_000)})
    stores = []
    for n, where in enumerate([{"workers": 1}, {"workers": 2}, {"client": client}]):
        out = tmp_path / f"{n}.zarr"
        genohmm.run(genome, STICKY, out, chunk_size=500, iterations=3, **where)
        chunks = {p.relative_to(out): p.read_bytes() for p in out.glob("*/c/**/*") if p.is_file()}
        result = genohmm.open(out)
        stores.append((chunks, result.history, parameters(result.model).tolist()))
    assert len(stores[0][0]) > 60
    assert stores[0] == stores[1] == stores[2]


def test_a_region_is_a_sequence_of_its_own(fasta, tmp_path, client):
    model, sequence = random_model(2, 3, order=1), mosaic(1, 2_000)
    genome = fasta({"other": "ACGT", "chr": sequence})
    options = {"region": "chr:1,001-1,500", "chunk_size": 50, "client": client}
    result = genohmm.decode(genome, model, tmp_path / "out.zarr", **options)
    found = result.posterior("chr")
    expected = genohmm.posterior(model, sequence[1000:1500])
    np.testing.assert_allclose(found[1000:1500], expected, rtol=0, atol=1e-5)
    assert np.isnan(found[:1000]).all() and np.isnan(found[1500:]).all()
    assert (result.viterbi("other") == 255).all()


def test_an_impossible_record_scores_minus_infinity_and_spares_the_others(fasta, client):
    model = {"states": {"only": {"emit": {"A": 0.5, "C": 0.5}, "next": {"only": 1}}}}
    genome = fasta({"good": "AC" * 50, "bad": "AC" * 300 + "G" + "AC" * 300 + "T", "last": "A"})
    scores = genohmm.score(genome, model, client=client, chunk_size=20).log_likelihood
    np.testing.assert_allclose(scores, [100 * np.log(0.5), -np.inf, np.log(0.5)])
    with pytest.raises(genohmm.InputError, match=r"record 'bad'.*position 601 "):
        genohmm.train(genome, model, client=client, chunk_size=20)


def test_one_chromosome_is_spread_over_the_workers_and_no_letters_pass_the_scheduler(fasta):
    import pickle

    from genohmm.inputs.job import prepare_job
    from genohmm.passes.plan import make_plan
    from genohmm.settings import Settings

    job = prepare_job(fasta({"chr": dna(1, 3_000_000)}), genohmm.load_model(STICKY), Settings())
    tasks = make_plan(job.genome, job.regions, expand(job.model).hmm, None).tasks
    assert len(tasks) >= 8 and sum(task.bases for task in tasks) == 3_000_000
    assert max(len(pickle.dumps(task)) for task in tasks) < 2_000
