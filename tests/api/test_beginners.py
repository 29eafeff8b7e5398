"""A beginner's slips get the remedy."""

import numpy as np
import pytest

import genohmm

STATE = "states:\n  a:\n    emit: [0.3, 0.2, 0.2, 0.3]\n    next: {a: 1}\n"


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ("0.3, 0.2, 0.2, 0.3", "0.3 0.2 0.2 0.3", "put a comma between"),
        ("0.3, 0.2, 0.2, 0.3", "1/4, 1/4, 1/4, 1/4", "as a decimal"),
        ("0.3, 0.2, 0.2, 0.3", "30%, 20%, 20%, 30%", "as a decimal"),
        ("emit", "emissions", "Did you mean 'emit'"),
        ("next", "transitions", "Did you mean 'next'"),
        ("    next", "    length: 1000\n    next", "write {mean: 1000}"),
        ("    next", "    length: {mean: 9}\n    next", "Take 'a' out"),
        ("0.3]", "0.3", "the line above"),
    ],
)
def test_in_a_model_file(old, new, remedy, save):
    with pytest.raises(genohmm.InputError, match=remedy):
        genohmm.load_model(save(STATE.replace(old, new), "model.yaml"))


@pytest.mark.parametrize(
    ("more", "is_doubtful"),
    [
        ("  b: {emit: uniform, next: {a: 0.1, b: 0.9}}", True),
        ("    start: 1\n  b: {emit: uniform, next: {b: 1}}", True),
        ("  b: {emit: uniform, start: 1, next: {a: 0.1, b: 0.9}}", False),
        ("  b: {emit: uniform, next: {b: 1}}", False),
    ],
)
def test_a_state_that_nothing_leads_to_is_named(more, is_doubtful, save, caplog):
    genohmm.score({"s": "ACGT"}, save(STATE + more, "model.yaml"))
    assert ("No other state of the model leads to 'b'" in caplog.text) == is_doubtful


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: genohmm.train("ACGT", "cpg"), "For letters, give"),
        (lambda: genohmm.train(["ACGT", "ACGT"], "cpg"), "For letters, give"),
        (lambda: genohmm.train("cpg", {"a": "ACGT"}), "swap the arguments"),
        (lambda: genohmm.train([np.arange(6)], states=2), "give alphabet="),
        (lambda: genohmm.Model([1], [[1]], [[1]]), "from_arrays"),
        (lambda: genohmm.viterbi("cpg", __file__), "use decode or score"),
    ],
)
def test_in_a_call(call, remedy):
    with pytest.raises(genohmm.InputError, match=remedy):
        call()


@pytest.mark.parametrize(("name", "remedy"), [("n_iter", "'iterations'"), ("lengths", "a list")])
def test_in_hmmlearns_keywords(name, remedy):
    with pytest.raises(TypeError, match=remedy):
        genohmm.train({"a": "ACGT"}, "cpg", **{name: 5})


def test_a_result_takes_a_typed_region_and_no_frame_for_a_file(make_store):
    result = genohmm.open(make_store().path)
    assert result.posterior("c0:11-20").tobytes() == result.posterior("c0", 10, 20).tobytes()
    with pytest.raises(genohmm.InputError, match="not DataFrame"):
        result.plot("c0", annotation=result.features())
