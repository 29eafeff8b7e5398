"""Reading, saving and training the parts that make a model weighted."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import genohmm
from genohmm.model.write import model_to_text
from support.models import AT_RICH, GC_RICH, STICKY, dna, mosaic
from support.weighted import soft_masked, weighted_model


def with_state(top=None, **own):
    states = STICKY["states"]
    return {"states": states | {"b": states["b"] | own}} | (top or {})


GC = {"classes": {"gc": {"symbols": "GC", "window": 9, "bounds": [0.5]}}}


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_saved_model_is_the_same_model(tmp_path_factory, seed):
    model, path = genohmm.load_model(weighted_model(seed)), tmp_path_factory.mktemp("m") / "m.yaml"
    path.write_text(text := model_to_text(model))
    again, sequence = genohmm.load_model(path), soft_masked(seed, mosaic(seed, 200))
    assert text.startswith("format: 2") and model_to_text(again) == text
    assert genohmm.log_likelihood(again, sequence) == genohmm.log_likelihood(model, sequence)


def test_a_plain_model_is_still_saved_in_format_1():
    assert model_to_text(genohmm.load_model(STICKY)).startswith("format: 1")


def test_a_context_backs_off_to_its_longest_ending():
    table = {"else": AT_RICH, "C": GC_RICH, "AC": [1, 0, 0, 0]}
    (rows,) = genohmm.load_model(with_state(emit=table)).states[1].emit
    expected = [[1, 0, 0, 0] if n == 1 else GC_RICH if n % 4 == 1 else AT_RICH for n in range(16)]
    np.testing.assert_allclose(rows, expected)


def test_training_raises_the_score_and_leaves_weighted_emissions_alone(fasta, client):
    model = genohmm.load_model(with_state(damping={"against": "a", "share": 0.5, "bonus": 0.01}))
    genome = fasta({"chr": mosaic(1, 8_000)})
    trained = genohmm.train(genome, model, iterations=4, pseudocount=0, client=client)
    scores = [entry["log_likelihood"] for entry in trained.history]
    assert scores == sorted(scores) and scores[-1] > scores[0] + 1
    for before, after in zip(model.states, trained.model.states, strict=True):
        np.testing.assert_array_equal(before.emit, after.emit)


def test_a_score_above_zero_is_no_fault_where_there_are_weights(fasta, client):
    model = with_state(damping={"against": "a", "share": 1, "bonus": 3})
    assert genohmm.score(fasta({"chr": dna(1, 500)}), model, client=client).log_likelihood[0] > 0


def test_weights_give_nothing_to_draw_from(tmp_path):
    with pytest.raises(genohmm.InputError, match="simulate needs a model of plain probabilities"):
        genohmm.simulate(with_state(lower_case=0.5), 10, tmp_path / "out.fa")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (with_state(signal="donor"), "state 'b', signal.*donor"),
        (with_state(damping={"against": "c", "share": 0.5}), "damping: 'c' is unknown"),
        (with_state(damping={"against": "a", "share": 2}), "damping, share"),
        (with_state(GC, emit={"by": "gc", "classes": [AT_RICH]}), "'gc' has 2 classes"),
        (with_state(GC, emit={"by": "at", "classes": [AT_RICH] * 2}), "emit, by.*'at'"),
        (with_state(lower_case=0.5, emit_from={"a": AT_RICH}), "do not go with 'emit_from'"),
        (with_state({"signals": {"s": {"odds": []}}}), "'odds' must list"),
        (with_state({"classes": {"gc": GC["classes"]["gc"] | {"bounds": [0.6, 0.4]}}}), "larger"),
    ],
)
def test_faults_are_named(model, message):
    with pytest.raises(genohmm.InputError, match=message):
        genohmm.load_model(model)
