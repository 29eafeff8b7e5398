"""The second link: the reference checks every form of the kernels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import genohmm
from genohmm.api.sequence import encode
from genohmm.model.expand import expand
from genohmm_kernels.encoding import code_at
from genohmm_kernels.engine import Engine
from genohmm_kernels.task import Goal, TaskInput, sweep_task
from genohmm_kernels.words.posteriors import tabulated_columns
from genohmm_kernels.words.tokens import Sizes, tokenise, vocabulary
from support.checks import FORMS, check_forms
from support.models import LEFT_TO_RIGHT, RING, STICKY, dna, models, mosaic, random_model
from support.reference import Reference

SEQUENCES = st.builds(mosaic, st.integers(0, 999), st.integers(1, 150))
CHUNKS = st.sampled_from([1, 2, 7, None])


@given(models(), SEQUENCES, CHUNKS)
def test_plain_models_equal_the_reference(model, sequence, chunk_size):
    check_forms(model, sequence, Reference(model, sequence).by_positions(), chunk_size=chunk_size)


@given(
    models(3, emit_from=st.booleans(), lengths=st.booleans()),
    st.builds(mosaic, st.integers(0, 999), st.integers(1, 14)),
    CHUNKS,
)
def test_lengths_and_arc_emissions_equal_the_segment_recurrence(model, sequence, chunk_size):
    expected = Reference(model, sequence).by_segments()
    check_forms(model, sequence, expected, FORMS[3:], chunk_size)


@pytest.mark.parametrize("states", [5, 8, 13, 32, 300])
def test_every_vector_width_equals_the_reference(states):
    model, sequence = random_model(states, states, order=1, zeros=0.2), mosaic(1, 120)
    check_forms(model, sequence, Reference(model, sequence).by_positions())


@pytest.mark.parametrize(
    ("states", "labels", "order"), [(2, 2, 1), (3, 1, 0), (3, 3, 0), (5, 2, 0)]
)
def test_a_stores_posteriors_from_tables_of_labels_equal_the_reference(states, labels, order):
    data = random_model(states, states, order=order, zeros=0.1)
    for n, state in enumerate(data["states"].values()):
        state["label"] = f"L{n % labels}"
    model, sequence = genohmm.load_model(data), mosaic(3, 400) + "N" * 9 + "ACNGT" * 3
    hmm, size = expand(model).hmm, len(sequence)
    expected = Reference(data, sequence).by_positions().posterior @ np.eye(labels)[hmm.label]
    task_input = TaskInput(encode(model, sequence), np.array([0]), np.array([size]))
    for chunk_size in (3, 37, None):
        found = np.full((size, labels), np.nan, np.float32, order="F")
        assert tabulated_columns(hmm, states, found) == max(labels - 1, 1)
        sweep_task(Engine(hmm, 1 << 24), task_input, Goal.POSTERIOR, found, None, chunk_size)
        np.testing.assert_allclose(found, expected, rtol=2**-24, atol=1e-12)


@pytest.mark.parametrize(
    ("symbols", "order", "word"),
    [(2, 0, 8), (2, 0, 7), (4, 0, 6), (4, 1, 5), (4, 2, 4), (3, 1, 3), (20, 0, 2)],
)
def test_tokens_spell_their_sequence(symbols, order, word):
    rng, words = np.random.default_rng(word), vocabulary(symbols, order, word)
    text = rng.integers(symbols, size=3_000).astype(np.uint8)
    text[[700, 701, 1_500]] = text[2_000:2_300] = symbols
    begin, end, origin = np.array([[0, 1_001, 2_500], [1_001, 2_500, 3_000], [0, 0, 2_500]])
    tokens, bounds = np.empty(len(text), np.uint32), np.empty(4, np.int64)
    sizes = Sizes(symbols, order, word, words.codes, words.first_word, len(words.prefix) - 1)
    tokenise(text, begin, end, origin, sizes, tokens, bounds)

    def spell(token):
        return [*spell(words.prefix[token]), words.last[token]] if token >= 0 else []

    expected = [
        code_at(text, at, 0 if at < 2_500 else 2_500, order, symbols) for at in range(3_000)
    ]
    expected[0], expected[2_500] = words.codes + text[[0, 2_500]].astype(int)
    assert [code for token in tokens[: bounds[-1]] for code in spell(token)] == expected
    assert bounds[-1] < len(text) / word + 12 * word


def test_a_state_that_underflows_and_returns_is_kept():
    sequence = dna(1, 20_000, gc=0.7) + dna(2, 60_000, gc=0.3)
    expected = Reference(LEFT_TO_RIGHT, sequence).by_positions()
    assert expected.posterior[19_000, 0] > 0.99
    check_forms(LEFT_TO_RIGHT, sequence, expected)


@pytest.mark.parametrize("tiny", [1e-30, 1e-110, 1e-200, 1e-320])
def test_tiny_probabilities_do_not_vanish_between_rescalings(tiny):
    model = {
        "states": {
            "a": {"start": 1, "emit": [1, tiny, 0, tiny], "next": {"a": 1, "b": tiny}},
            "b": {"emit": [tiny, 0.5, 0.5, 0], "next": {"b": 1}},
        }
    }
    sequence = "A" + "C" * 40 + "T" + "A" * 9 + "CG"
    check_forms(model, sequence, Reference(model, sequence).by_positions())


@pytest.mark.parametrize("model", [STICKY, RING], ids=["sticky", "ring"])
def test_ties_are_broken_alike_in_every_form_and_chunk_size(model):
    sequence = dna(1, 300, 0.3) + "N" * 501 + dna(2, 300, 0.7) + "ACGT" * 50 + dna(3, 300, 0.3)
    expected = Reference(model, sequence).by_positions()
    paths = [check_forms(model, sequence, expected, chunk_size=size)[0] for size in (5, 64, None)]
    np.testing.assert_array_equal(paths[1:], paths[:-1])


def test_ties_are_broken_alike_far_behind_a_leader_that_cannot_end():
    either = {"next": {"b": 0.25, "c": 0.25}, "end": 0.5}
    model = {
        "states": {
            "a": {"emit": [0.97, 0.01, 0.01, 0.01], "next": {"a": 1}},
            "b": {"emit": [0.25, 0.5, 0.125, 0.125], **either},
            "c": {"emit": [0.25, 0.125, 0.5, 0.125], **either},
        }
    }
    sequence = ("G" + "A" * 36) * 100
    check_forms(model, sequence, Reference(model, sequence).by_positions(), FORMS[2:5], 301)


def test_each_batch_of_pieces_says_where_it_is_impossible(monkeypatch):
    monkeypatch.setattr("genohmm_kernels.task._EDGE_CELLS", 8)
    state = {"emit": [0.5, 0.25, 0.25, 0], "next": {"a": 0.5, "b": 0.5}}
    model = genohmm.load_model({"states": {"a": state, "b": state}})
    begin = np.arange(0, 40, 4)
    task = TaskInput(encode(model, "ACTG" + "ACGA" * 8 + "ATCC"), begin, begin + 4)
    found = sweep_task(Engine(expand(model).hmm, 1), task, Goal.LIKELIHOOD)
    assert found.impossible_at.tolist() == [2, *[-1] * 8, 37]
