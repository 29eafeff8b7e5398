"""Whatever the M-step gives can be saved and loaded, is no worse, and ignores rounding noise."""

from dataclasses import replace

import numpy as np
import pytest

import genohmm
from genohmm.model import limits
from genohmm.model.counts import gather_counts
from genohmm.model.expand import expand, inner_size
from genohmm.model.reestimate import reestimate
from genohmm.model.write import model_to_data
from genohmm_kernels.hmm import HmmCounts
from support.checks import parameters


def runs_model(**lengths):
    """States that each emit the letter of their name, in a ring."""
    names = list(lengths)
    return genohmm.load_model(
        {
            "states": {
                name: {"emit": {name: 1}, "next": {after: 1}, "length": lengths[name]}
                for name, after in zip(names, names[1:] + names[:1], strict=True)
            }
        }
    )


def runs(**sizes):
    rounds = zip(*sizes.values(), strict=True)
    return "".join(name * n for one in rounds for name, n in zip(sizes, one, strict=True))


def train(model, sequence, updates):
    """Through a model file's data at each step, and never downhill."""
    scores = []
    for _ in range(updates):
        counts = genohmm.expected_counts(model, sequence)
        scores.append(counts.log_likelihood)
        model = genohmm.load_model(model_to_data(reestimate(model, counts, 0)))
    scores.append(genohmm.log_likelihood(model, sequence))
    assert np.diff(scores).min() > -1e-9 * abs(scores[0]), scores
    return model


@pytest.mark.parametrize("shape", [0.3, 1, 40])
@pytest.mark.parametrize(("least", "step"), [(1, 1), (4, 3)])
def test_segments_far_beyond_the_table_are_fitted_without_a_fall(shape, least, step):
    sizes = [least + step * n for n in (4, 50, 10, 140, 26, 87)]
    length = {"min": least, "mean": least + 2, "shape": shape, "step": step}
    start = runs_model(A=length, C={1: 1})
    fitted = train(start, runs(A=sizes, C=[1] * 6), 6).states[0].length
    assert fitted.mean == pytest.approx(np.mean(sizes), rel=1e-4)
    assert 0.8 < fitted.shape < 1.3


def test_tables_that_would_outgrow_the_model_are_held_back(monkeypatch):
    monkeypatch.setattr(limits, "INNER_STATES", 900)
    start = runs_model(**{name: {"mean": 5, "shape": 2} for name in "ACG"})
    fitted = train(start, runs(A=[20, 45, 70], C=[30, 90, 41], G=[50, 22, 83]), 4)
    assert inner_size(fitted)[0] <= 900
    assert all(state.length.mean > 30 for state in fitted.states)


@pytest.mark.parametrize(
    ("sizes", "warning"), [([900, 650], "now geometric"), ([240, 290, 230, 280], "had to stop")]
)
def test_training_says_when_the_limit_kept_a_length_from_its_fit(
    sizes, warning, monkeypatch, fasta, client, caplog
):
    monkeypatch.setattr(limits, "LENGTH", 300)
    start = runs_model(A={"mean": 200, "shape": 100}, C={1: 1})
    trained = genohmm.train(fasta({"r": runs(A=sizes, C=[1] * len(sizes))}), start, client=client)
    assert warning in caplog.text and "fell" not in caplog.text
    length = genohmm.load_model(model_to_data(trained.model)).states[0].length
    assert length.shape or length.mean == pytest.approx(np.mean(sizes))


@pytest.mark.parametrize("length", [{"mean": 1e12}, {1: 0.5, "tail": 0.5, "stay": 1 - 1.2e-16}])
def test_a_segment_that_never_ends_keeps_a_length_that_loads(length):
    train(runs_model(A=length, C={1: 1}), "A" * 500, 2)


def test_any_pseudocount_gives_distributions():
    model = genohmm.load_model("gc-content")
    new = reestimate(model, genohmm.expected_counts(model, "ACGTT"), 1.7e308)
    np.testing.assert_allclose(genohmm.load_model(model_to_data(new)).states[0].emit[0], 0.25)


APART = {
    "states": {
        "low": {"emit": [0.4, 0.1, 0.1, 0.4], "next": {"low": 1}},
        "high": {"emit": [0.1, 0.4, 0.4, 0.1], "next": {"high": 1}},
    }
}


@pytest.mark.parametrize(("repeats", "is_visited"), [(4, True), (10, False), (255, False)])
def test_a_state_is_unvisited_below_a_billionth_of_the_bases(repeats, is_visited):
    model = genohmm.load_model(APART)  # the posterior of 'high' is 16 ** -repeats
    new = reestimate(model, genohmm.expected_counts(model, "AT" * repeats), 0)
    expected = [0.5, 0, 0, 0.5] if is_visited else APART["states"]["high"]["emit"]
    np.testing.assert_allclose(new.states[1].emit[0][0], expected)


def test_what_is_seen_once_in_a_huge_genome_counts():
    model = genohmm.load_model(APART)
    counts = genohmm.expected_counts(model, "A")
    emissions = {("low", 0): np.full((1, 4), 1e10), ("high", 0): np.array([[0, 1.0, 0, 0]])}
    new = reestimate(model, replace(counts, emissions=emissions), 0)
    assert new.states[1].emit[0].tolist() == [[0, 1, 0, 0]]


def test_noise_of_either_sign_in_the_counts_changes_nothing():
    model = genohmm.load_model(APART)
    expansion, found = expand(model), []
    for noise in (np.zeros(4), np.array([1, -1, 3, -2]) * 1e-10):
        tables = (np.array([[1e6, 0, 0, 1e6]]) + noise, noise[None])
        counts = HmmCounts(np.array([2e6, 0, 1, 0]) + noise, np.array([1.0, 0]), tables)
        new = reestimate(model, gather_counts(model, expansion, counts, 0.0), 0)
        found.append(parameters(genohmm.load_model(model_to_data(new))))
    np.testing.assert_allclose(*found, rtol=0, atol=1e-12)
