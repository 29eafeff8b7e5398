"""Labels, Viterbi training, starting from nothing, and recovering a simulated genome's model."""

import itertools

import numpy as np
import pytest

import genohmm
from genohmm.model.counts import Counts
from genohmm.model.reestimate import reestimate
from support.checks import parameters
from support.models import AT_RICH, GC_RICH, LEFT_TO_RIGHT, STICKY, dna, mosaic, random_model
from support.reference import Reference, close, emission_arrays

ONCE = {"iterations": 1, "pseudocount": 0}


def bed(tmp_path, rows, name="labels.bed"):
    (tmp_path / name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return tmp_path / name


def update(data, sequence, expected):
    emissions = emission_arrays(
        expected.emissions, genohmm.expected_counts(data, sequence).emissions
    )
    first, last = expected.posterior[[0, -1]]
    counts = Counts(0.0, first, expected.transitions, last, emissions, {})
    return parameters(reestimate(genohmm.load_model(data), counts, 0.0))


@pytest.mark.parametrize("seed", range(3))
def test_partial_labels_equal_enumeration_of_the_paths_that_fit(seed, fasta, tmp_path, client):
    model, sequence = random_model(seed, 3, order=1, end=seed == 1), "GATNACA"
    labels = bed(tmp_path, [("1", 1, 3, "L0"), ("1", 2, 3, "L0"), ("1", 4, 5, "s1")])
    expected = Reference(model, sequence).enumerate(lambda p: 1 not in p[1:3] and p[4] == 1)
    trained = genohmm.train(fasta({"chr1": sequence}), model, labels=labels, client=client, **ONCE)
    assert close(trained.history[0]["log_likelihood"], expected.log_likelihood)
    np.testing.assert_allclose(
        parameters(trained.model), update(model, sequence, expected), atol=1e-8
    )


@pytest.mark.parametrize("seed", range(3))
def test_viterbi_training_counts_the_best_path(seed, fasta, client):
    model, sequence = random_model(seed, 3, order=1, end=seed == 1), "GATNACA"
    reference = Reference(model, sequence)
    every = reference.all_paths()
    expected = reference.enumerate(lambda path: path == max(every, key=every.get))
    trained = genohmm.train(fasta({"r": sequence}), model, method="viterbi", client=client, **ONCE)
    np.testing.assert_allclose(
        parameters(trained.model), update(model, sequence, expected), atol=1e-8
    )


def test_labels_that_fix_the_path_are_plain_counting(fasta, tmp_path, client):
    gff = tmp_path / "labels.gff3"
    gff.write_text(
        "##gff-version 3\nr\t.\tregion\t1\t6\t.\t.\t.\tID=r\nr\t.\tb\t4\t5\t.\t+\t.\tID=x\n"
    )
    options = {"labels": gff, "unlabelled": "a", "pseudocount": 0, "client": client}
    trained = genohmm.train(fasta({"r": "AATGCT"}), STICKY, **options)
    a, b = trained.model.states
    assert trained.converged and a.next == pytest.approx({"a": 2 / 3, "b": 1 / 3})
    np.testing.assert_allclose([a.emit[0][0], b.emit[0][0]], [[0.5, 0, 0, 0.5], [0, 0.5, 0.5, 0]])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("r", 0, 40, "b")], r"line 1: the model cannot produce the label 'b' at r:1 "),
        ([("r", 0, 40, "a"), ("r", 10, 50, "b")], r"line 2: 'b' overlaps 'a' of line 1"),
        ([("r", 0, 40, "c")], r"line 1: the fourth column, 'c', is no label or state"),
    ],
)
def test_labels_that_cannot_be_are_reported_with_their_place(
    rows, message, fasta, tmp_path, client
):
    options = {"labels": bed(tmp_path, rows), "chunk_size": 20, "client": client}
    with pytest.raises(genohmm.InputError, match=message):
        genohmm.train(fasta({"q": "ACGT", "r": dna(1, 300)}), LEFT_TO_RIGHT, **options)


@pytest.mark.parametrize("way", ["baum-welch", "viterbi", "labels"])
@pytest.mark.parametrize("seed", [1, 2])
def test_chunking_changes_no_update_of_any_kind_of_model(way, seed, fasta, tmp_path, client):
    model = random_model(seed, 3, order=2, end=seed == 2, emit_from=True, lengths=True)
    genome = fasta({"a": mosaic(1, 700), "b": "", "c": mosaic(2, 300)})
    rows = [(name, n, n + 1, f"L{n % 2}") for name in "ac" for n in range(5, 300, 13)]
    options = {"labels": bed(tmp_path, rows)} if way == "labels" else {"method": way}
    scores = []
    for size in (4, None):
        trained = genohmm.train(
            genome, model, chunk_size=size, client=client, iterations=1, **options
        )
        scores.append(
            [trained.history[0]["objective"], genohmm.log_likelihood(trained.model, dna(5, 99))]
        )
    np.testing.assert_allclose(*scores, rtol=1e-10)


def test_chunking_changes_no_decoding_of_segments(fasta, tmp_path, client):
    model = {
        "states": {
            "gap": {"emit": AT_RICH, "next": {"gene": 1}, "length": {"min": 40, "mean": 150}},
            "gene": {
                "emit": {"cycle": [GC_RICH, [0.25] * 4, [0.1, 0.5, 0.3, 0.1]]},
                "next": {"gap": 1},
                "length": {"min": 90, "mean": 200, "shape": 5, "step": 3},
            },
        }
    }
    sequence = mosaic(1, 2_000)
    options = {"chunk_size": 30, "client": client}
    result = genohmm.decode(fasta({"r": sequence}), model, tmp_path / "out.zarr", **options)
    assert result.states == result.labels == ["gap", "gene"]
    expected = genohmm.posterior(model, sequence)
    np.testing.assert_allclose(result.posterior("r"), expected, rtol=0, atol=1e-5)
    np.testing.assert_array_equal(result.viterbi("r"), genohmm.viterbi(model, sequence).path)
    genes = [len(list(run)) for state, run in itertools.groupby(result.viterbi("r")) if state]
    assert len(genes) > 2 and all(size >= 90 and size % 3 == 0 for size in genes[:-1])


def three_states(a, b, c, table, mean, shape, stay):
    return {
        "states": {
            "plain": {
                "emit": a,
                "next": {"plain": stay, "table": (1 - stay) / 2, "bell": (1 - stay) / 2},
            },
            "table": {"emit": b, "next": {"plain": 1}, "length": table},
            "bell": {
                "emit": c,
                "next": {"plain": 1},
                "length": {"min": 8, "mean": mean, "shape": shape},
            },
        }
    }


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """10 Mb whose states are distinct enough for the best path to be nearly the true one."""
    truth = three_states(
        [0.6, 0.002, 0.002, 0.396], [0.002, 0.9, 0.096, 0.002], [0.002, 0.096, 0.9, 0.002],
        {10: 0.2, 12: 0.5, "tail": 0.3, "stay": 0.8}, 10, 8, 0.99,
    )  # fmt: skip
    genome = tmp_path_factory.mktemp("simulated") / "sim.fa"
    return genohmm.load_model(truth), genome, genohmm.simulate(truth, 10_000_000, genome, seed=1)


@pytest.mark.parametrize("way", ["baum-welch", "viterbi", "labels"])
def test_training_recovers_the_model_of_a_simulated_genome(way, simulated, client):
    truth, genome, path = simulated
    start = three_states(
        [0.4, 0.05, 0.05, 0.5], [0.05, 0.6, 0.3, 0.05], [0.05, 0.3, 0.6, 0.05],
        {10: 0.3, 12: 0.3, "tail": 0.4, "stay": 0.6}, 9, 20, 0.97,
    )  # fmt: skip
    options = {"labels": path} if way == "labels" else {"method": way}
    trained = genohmm.train(genome, start, client=client, **options)
    assert trained.converged
    for found, true in zip(trained.model.states, truth.states, strict=True):
        np.testing.assert_allclose(found.emit, true.emit, atol=0.003)
        assert found.next == pytest.approx(true.next, rel=0.02)
    _, table, bell = (state.length for state in trained.model.states)
    found = [*table.table[[9, 11]], table.tail, table.stay]
    np.testing.assert_allclose(found, [0.2, 0.5, 0.3, 0.8], atol=0.01)
    assert (bell.mean, bell.shape) == (pytest.approx(10, abs=0.05), pytest.approx(8, rel=0.1))


def test_from_nothing_with_seeded_restarts(tmp_path, cli, client):
    genohmm.simulate(STICKY, 200_000, genome := tmp_path / "sim.fa")
    flags = ["--states", 2, "--restarts", 2, "--seed", 5]
    assert "Keeping start" in cli("train", genome, "-o", tmp_path / "new.yaml", *flags).err
    model = genohmm.load_model(tmp_path / "new.yaml")
    found = sorted(state.emit[0][0].tolist() for state in model.states)
    np.testing.assert_allclose(found, [GC_RICH, AT_RICH], atol=0.01)
    again = genohmm.train(genome, states=2, restarts=2, seed=5, client=client).model
    np.testing.assert_array_equal(parameters(again), parameters(model))


def test_one_state_of_order_k_is_an_n_gram_chain(fasta, client):
    options = {"states": 1, "order": 1, "alphabet": "xy", "pseudocount": 0, "client": client}
    trained = genohmm.train(fasta({"r": "XXXY" * 2_000}), **options).model
    np.testing.assert_allclose(trained.states[0].emit[0], [[2 / 3, 1 / 3], [1, 0]], atol=1e-3)


def test_held_out_contigs_show_overfitting_and_are_not_trained_on(fasta, client):
    options = {"states": 2, "order": 3, "iterations": 8, "client": client}
    both = fasta({"fit": dna(1, 500), "test": dna(2, 500)})
    trained = genohmm.train(both, hold_out="test", **options)
    first, *_, last = trained.history
    assert last["log_likelihood"] > first["log_likelihood"]
    assert last["held_out_log_likelihood"] < first["held_out_log_likelihood"]
    alone = genohmm.train(fasta({"fit": dna(1, 500)}, "alone.fa"), **options)
    np.testing.assert_allclose(parameters(trained.model), parameters(alone.model), atol=1e-10)
