"""Models to and from hmmlearn's arrays, and as tables in a notebook."""

import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM

import genohmm
from genohmm import InputError, Model

START, MOVES = [0.6, 0.4, 0.0], [[0.9, 0.1, 0.0], [0.05, 0.9, 0.05], [0.2, 0.0, 0.8]]
EMIT = [[0.4, 0.1, 0.1, 0.4], [0.1, 0.4, 0.4, 0.1], [0.0, 0.5, 0.25, 0.25]]
MODEL = Model.from_arrays(START, MOVES, EMIT)


def peer(**options):
    model = CategoricalHMM(3, n_features=4, init_params="", **options)
    model.startprob_, model.transmat_, model.emissionprob_ = map(np.array, (START, MOVES, EMIT))
    return model


def test_the_arrays_come_back_bit_for_bit_and_are_copies(tmp_path):
    MODEL.transitions[:] = MODEL.emissions[:] = MODEL.start[:] = 0
    genohmm.save_model(MODEL, tmp_path / "m.yaml")
    for model in (MODEL, genohmm.load_model(tmp_path / "m.yaml")):
        found = [model.start, model.transitions, model.emissions]
        assert [array.tolist() for array in found] == [START, MOVES, EMIT]


def test_names_labels_and_single_precision(caplog):
    arrays = (np.array(values, np.float32) for values in (START, MOVES, EMIT))
    model = Model.from_arrays(*arrays, "WXYZ", names=np.array([*"abc"]), labels=["x", "y", "x"])
    assert (model.state_names, model.labels, caplog.text) == ([*"abc"], ["x", "y"], "")
    assert genohmm.posterior(model, "WXYZZ").shape == (5, 2)


def test_scores_paths_and_training_are_hmmlearns():
    codes = peer().sample(600, random_state=1)[0]
    assert genohmm.log_likelihood(MODEL, codes) == pytest.approx(peer().score(codes), rel=1e-12)
    np.testing.assert_allclose(genohmm.posterior(MODEL, codes), peer().predict_proba(codes))
    assert genohmm.viterbi(MODEL, codes).log_probability == pytest.approx(peer().decode(codes)[0])
    ours = genohmm.train(np.split(codes, [200]), MODEL, iterations=3, pseudocount=0).model
    theirs = peer(n_iter=3, tol=0).fit(codes, [200, 400])
    np.testing.assert_allclose(ours.start, theirs.startprob_, atol=1e-8)
    np.testing.assert_allclose(ours.transitions, theirs.transmat_, atol=1e-8)
    np.testing.assert_allclose(ours.emissions, theirs.emissionprob_, atol=1e-8)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"start": [[0.5, 0.5, 0]]}, r"start has the shape \(1, 3\)"),
        ({"start": None}, "start must be an array of numbers"),
        ({"start": [0.5, 0.5]}, r"must have the shape \(2, 2\)"),
        ({"transitions": [[1], [0.5, 0.5]]}, "transitions must be an array"),
        ({"transitions": np.transpose(MOVES)}, "state1', next: the probabilities sum to 1.15"),
        ({"emissions": np.log(np.full((3, 4), 0.25))}, r"emissions\[0, 0\] is -1.3.* not logs"),
        ({"emissions": np.full((3, 4), np.nan)}, "is nan"),
        ({"emissions": np.full((3, 2), 0.5)}, "found 2 probabilities, but the alphabet dna"),
        ({"names": ["a", "b"]}, "one name for each of the 3"),
        ({"names": ["a", "b", "a"]}, "repeats"),
        ({"labels": 3}, "labels must list"),
    ],
)
def test_wrong_arrays_are_named(changed, message):
    with pytest.raises(InputError, match=message):
        Model.from_arrays(**{"start": START, "transitions": MOVES, "emissions": EMIT} | changed)


EVEN = [0.5, 0.5]


@pytest.mark.parametrize(
    ("state", "array", "reason"),
    [
        ({"length": {"mean": 5}}, "transitions", "length"),
        ({"end": 0.5, "next": {"b": 0.5}}, "transitions", "may end"),
        ({"emit": {"H": EVEN, "T": EVEN}}, "emissions", "order 1"),
        ({"emit": {"cycle": [EVEN] * 2}, "length": {"mean": 5}}, "emissions", "cycle"),
        ({"emit_from": {"b": EVEN}}, "emissions", "came from"),
    ],
)
def test_a_model_says_why_it_has_no_such_array(state, array, reason):
    states = {"a": {"emit": EVEN, "next": {"b": 1}} | state, "b": {"emit": EVEN, "next": {"a": 1}}}
    model = genohmm.load_model({"alphabet": "HT", "states": states})
    with pytest.raises(InputError, match=f"no array of {array}: the state 'a' .*{reason}"):
        getattr(model, array)
    assert not hasattr(model, array) and model.start.tolist() == EVEN
    assert model._repr_html_().count("<tr>") == 3


def test_a_notebook_gets_a_table_in_which_names_stay_text():
    html = Model.from_arrays(START, MOVES, EMIT, names=["<b>", "y", "z"])._repr_html_()
    assert "<td>A 0.4, C 0.1, G 0.1, T 0.4</td><td>&lt;b&gt; 0.9, y 0.1</td>" in html
    assert "<b>" not in html
    assert genohmm.load_model("bacterial-genes")._repr_html_().count("<tr>") == 31
