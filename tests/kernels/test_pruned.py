"""The pruned form on models full of zeros, signals and tables of lengths.

Short sequences go against the reference. Long ones go against the form in logs, which the reference
checks in `test_forms.py`, and which neither prunes nor keeps rings.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import genohmm
from genohmm.api.sequence import encode
from genohmm.model.expand import expand
from genohmm_kernels import engine
from genohmm_kernels.chunks import Constraint
from genohmm_kernels.engine import Engine, Form
from genohmm_kernels.pruned import graph
from genohmm_kernels.pruned.tape import record
from genohmm_kernels.task import Goal, TaskInput, path_type, sweep_task
from support.checks import check_forms, whole
from support.models import AT_RICH, GC_RICH, dna, mosaic, signal_model
from support.reference import Reference, close
from support.weighted import WeightedReference, soft_masked, weighted_model

SEEDS = st.integers(0, 10**6)
CHUNKS = st.sampled_from([1, 2, 7, 100, None])


@pytest.fixture(autouse=True, scope="module")
def short_rings():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(graph, "SHORTEST_RING", 2)
        yield


@pytest.fixture
def handed_over(monkeypatch):
    """The chunks that the pruned form left to another."""
    chunks, forward = [], engine.ArcSweep.forward

    def noting(self, first, last):
        chunks.extend([first] * (last - first == 1))
        return forward(self, first, last)

    monkeypatch.setattr(engine.ArcSweep, "forward", noting)
    return chunks


def assert_equals_logs(hmm, task, chunk_size=None):
    pruned, logs = (Engine(hmm, 1, form=form) for form in (Form.PRUNED, Form.LOGS))
    for goal in Goal:
        found = []
        for own, size in ((pruned, chunk_size), (logs, None)):
            output = np.zeros((len(task.symbols), hmm.labels))
            if goal is not Goal.POSTERIOR:
                output = np.zeros(len(task.symbols), path_type(hmm))
            found.append((sweep_task(own, task, goal, output, chunk_size=size), output))
        (ours, written), (theirs, expected) = found
        assert all(map(close, ours.scores, theirs.scores)), goal
        np.testing.assert_array_equal(ours.impossible_at, theirs.impossible_at)
        if theirs.impossible_at.max() >= 0:
            continue
        np.testing.assert_allclose(written, expected, rtol=0, atol=1e-9)
        for name, edge in vars(theirs.edges).items():
            if edge is not None:
                np.testing.assert_allclose(getattr(ours.edges, name), edge, rtol=1e-9, atol=1e-9)
        if theirs.counts:
            a, b = ((c.arcs, c.end, *c.tables) for c in (ours.counts, theirs.counts))
            for one, other in zip(a, b, strict=True):
                np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-12)


@given(SEEDS, st.integers(1, 16), st.booleans(), CHUNKS)
def test_signals_and_rings_equal_the_segment_recurrence(seed, size, end, chunk_size):
    data, sequence = signal_model(seed, 10, end), mosaic(seed, size)
    expected = Reference(data, sequence).by_segments()
    check_forms(data, sequence, expected, [(Form.PRUNED, 1), (Form.LOGS, 1)], chunk_size)


@given(SEEDS, st.booleans(), CHUNKS)
def test_long_sequences_with_runs_of_n(seed, end, chunk_size):
    model = genohmm.load_model(signal_model(seed, end=end))
    assert_equals_logs(expand(model).hmm, whole(model, mosaic(seed, 1_500)), chunk_size)


@given(SEEDS, st.integers(1, 16), st.booleans(), CHUNKS)
def test_weights_equal_their_definitions(seed, size, end, chunk_size):
    data, sequence = weighted_model(seed, 10, end), soft_masked(seed, mosaic(seed, size))
    expected = WeightedReference(data, sequence).by_segments()
    forms = [(form, 1) for form in (Form.PRUNED, Form.LOGS)]
    check_forms(data, sequence, expected, forms, chunk_size, WeightedReference)


@given(SEEDS, st.booleans(), CHUNKS)
def test_long_sequences_under_weights(seed, end, chunk_size):
    model = genohmm.load_model(weighted_model(seed, end=end, window=40))
    task = whole(model, soft_masked(seed, mosaic(seed, 1_500)))
    assert_equals_logs(expand(model).hmm, task, chunk_size)


@pytest.mark.parametrize("name", ["fly-genes", "human-genes"])
def test_a_model_of_spliced_genes(name):
    model = genohmm.load_model(name)
    sequence = dna(1, 4_000, 0.55) + "N" * 150 + dna(2, 2_000, 0.4, 0.002).lower()
    assert_equals_logs(expand(model).hmm, whole(model, sequence))


@given(SEEDS, st.sampled_from([1, 30, 400]), CHUNKS)
def test_the_vectors_at_seams_are_whole(seed, margin, chunk_size):
    model = genohmm.load_model(signal_model(seed))
    symbols = encode(model, dna(seed, 2 * margin + 902, unknown=0.01))
    begin = margin + 2 + np.array([0, 300, 301, 340])
    end = np.append(begin[1:], len(symbols) - margin)
    task = TaskInput(symbols, begin, end, -50, margin, margin, after_is_all=False)
    assert_equals_logs(expand(model).hmm, task, chunk_size)


@settings(max_examples=40)
@given(SEEDS, CHUNKS)
def test_labels(seed, chunk_size):
    """They follow a best path, with gaps, so that they are possible."""
    model = genohmm.load_model(signal_model(seed))
    hmm, task = expand(model).hmm, whole(model, mosaic(seed, 800))
    sweep_task(
        Engine(hmm, 1, form=Form.LOGS), task, Goal.PATH, path := np.empty(800, path_type(hmm))
    )
    known = np.random.default_rng(seed).random(80).repeat(10) < 0.6
    classes = np.where(known, hmm.label[path], -1).astype(np.int16)
    allowed = Constraint(classes, np.arange(hmm.labels)[:, None] == hmm.label)
    assert_equals_logs(hmm, replace(task, allowed=allowed), chunk_size)


@settings(max_examples=15)
@given(SEEDS, CHUNKS)
def test_a_core_too_large_to_write_out(seed, chunk_size):
    model = genohmm.load_model(signal_model(seed))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("genohmm_kernels.pruned.form.MOST_TERMS", -1)
        assert_equals_logs(expand(model).hmm, whole(model, mosaic(seed, 700)), chunk_size)


def test_more_pieces_than_lanes():
    model = genohmm.load_model(signal_model(3))
    end = np.cumsum(np.random.default_rng(0).integers(1, 60, 700))
    task = TaskInput(encode(model, mosaic(1, end[-1])), np.append(0, end[:-1]), end)
    assert_equals_logs(expand(model).hmm, task)


@pytest.mark.parametrize("room", [0, 1 << 21])
def test_runs_of_n_share_a_tape_if_there_is_room(room, handed_over, monkeypatch):
    monkeypatch.setattr("genohmm_kernels.pruned.reading._MOST_SHARED", room)
    model = genohmm.load_model("bacterial-genes")
    hmm = expand(model).hmm
    assert_equals_logs(hmm, whole(model, dna(1, 4_000, unknown=0.001)))
    assert not handed_over
    assert_equals_logs(hmm, whole(model, "N" * 200 + dna(1, 900) + "N" * 700 + dna(2, 900)))
    assert bool(handed_over) == (room == 0)


@settings(max_examples=30)
@given(SEEDS, st.booleans(), CHUNKS)
def test_the_shared_tape_serves_any_symbols(seed, end, chunk_size):
    def too_long(*arguments):
        tape = record(*arguments)
        tape.first[np.random.default_rng(seed).random(len(tape.first)) < 0.5] = -1
        return tape

    model = genohmm.load_model(signal_model(seed, end=end))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("genohmm_kernels.pruned.reading.record", too_long)
        assert_equals_logs(expand(model).hmm, whole(model, mosaic(seed, 700)), chunk_size)


def introns(emit, lengths):
    def signal(base, after):
        return {"label": "intron", "emit": {base: 1}, "next": {after: 1}}

    return {
        "states": {
            "exon": {"start": 1, "emit": GC_RICH, "next": {"exon": 0.99, "g": 0.01}},
            "g": signal("G", "t"),
            "t": signal("T", "intron"),
            "intron": {"emit": emit, "length": lengths, "next": {"a": 1}},
            "a": signal("A", "last"),
            "last": signal("G", "exon"),
        }
    }


def test_a_table_longer_than_a_chunk_stays_in_its_ring(handed_over):
    model = genohmm.load_model(
        introns([0.2, 0.3, 0.28, 0.22], dict.fromkeys(range(1, 1_201), 1 / 1_200))
    )
    assert_equals_logs(expand(model).hmm, whole(model, mosaic(1, 4_000)))
    assert not handed_over


@pytest.mark.parametrize("emit", [AT_RICH, [0.5, 1e-40, 1e-9, 0.5]])
def test_segments_that_underflow_and_return_are_kept(emit, handed_over):
    model = genohmm.load_model(introns(emit, {5: 0.5, 2_400: 0.5}))
    inside = dna(1, 1_100, 1.0) + dna(2, 1_300, 0.0)
    assert_equals_logs(expand(model).hmm, whole(model, f"CCGT{inside}AG{dna(3, 300, 0.7)}"))
    assert handed_over
