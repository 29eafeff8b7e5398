import itertools

import numpy as np
import pytest

import genohmm
from genohmm.results.tracks import Track, track_runs


def weighted(store, weights):
    owners = {state.name: state.label for state in store.model.states}
    by_column = [weights.get(n, 0) + weights.get(owners.get(n), 0) for n in store.labels]
    return store.posterior.astype(float) @ by_column


@pytest.mark.parametrize("size", [1, 2, 7, 32, 1000])
@pytest.mark.parametrize("rows", [slice(0, 321), slice(75, 171)])
def test_a_track_is_the_mean_expectation_in_each_bin(awkward, size, rows):
    weights, store = {"hit": 2.5, "other": -1}, awkward
    values, offsets = weighted(store, weights), store.contigs.offsets

    def piece(row):
        place = row - offsets[store.contig_of[row]]
        return store.region_of[row], store.in_gap[row], place // size

    expected = np.full(len(values), np.nan)
    for (_, in_gap, _), members in itertools.groupby(range(rows.start, rows.stop), piece):
        members = list(members)
        expected[members] = np.nan if in_gap else values[members].mean()
    runs = np.concatenate(
        list(track_runs(store.reader, Track(weights, np.array([[rows.start, rows.stop]]), size)))
    ).tolist()
    found = np.full(len(values), np.nan)
    for contig, start, end, value in runs:
        assert np.isnan(found[offsets[contig] + start : offsets[contig] + end]).all()
        found[offsets[contig] + start : offsets[contig] + end] = value
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.0005 + 1e-12)
    assert runs == sorted(runs)


def test_equal_values_make_one_run_across_chunks(make_store):
    store = make_store(rows=16)
    track = Track(dict.fromkeys(store.labels, 1), np.array([[0, 500]]))
    runs = np.concatenate(list(track_runs(store.reader, track)))
    assert runs.tolist() == [(0, 0, 300, 1.0), (1, 0, 200, 1.0)]


def test_small_weights_keep_their_digits(make_store):
    store = make_store()
    runs = np.concatenate(
        list(track_runs(store.reader, Track({"hit": 1e-6}, np.array([[0, 500]]))))
    )
    found = np.repeat(runs["value"], runs["end"] - runs["start"])
    np.testing.assert_allclose(found, 1e-6 * store.posterior[:, 0], rtol=0, atol=5.001e-10)


def test_a_states_weight_adds_to_its_labels(make_store):
    store, weights = make_store(per_state=True), {"hit": 1, "a": 0.5, "d": -3}
    found = genohmm.open(store.path).expectation(weights, "c1", 10, 150)
    np.testing.assert_allclose(found, weighted(store, weights)[310:450], rtol=1e-12)
