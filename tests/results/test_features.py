"""The chunked caller against one that walks the genome base by base."""

import numpy as np
import pytest

import genohmm
from genohmm.results.features import call_features, choose_rules, within
from genohmm.results.transitions import impossible_transitions


def posterior_of(store, name):
    if name in store.labels:
        return store.posterior[:, store.labels.index(name)].astype(float)
    return sum(posterior_of(store, s.name) for s in store.model.states if s.label == name)


def is_called(store, rules, name):
    owners = {s.name: s.label for s in store.model.states}
    if rules.decoding == "viterbi":
        names = [store.model.state_names[n] if n < 255 else None for n in store.viterbi]
    elif rules.threshold is not None:
        return posterior_of(store, name) >= rules.threshold
    else:
        rivals = store.model.labels if set(rules.labels) <= set(store.model.labels) else owners
        columns = np.array([posterior_of(store, rival) for rival in rivals])
        names = [list(rivals)[n] for n in columns.argmax(0)]
    return [name in (own, owners.get(own)) for own in names]


def plain_features(store, rules):
    """(start, label, end, confidence) on the joined axis."""
    found = []
    for label, name in enumerate(rules.labels):
        runs = []
        for row, called in enumerate(is_called(store, rules, name)):
            if not called or store.in_gap[row] or store.region_of[row] < 0:
                continue
            if (
                runs
                and row - runs[-1][1] <= rules.merge
                and store.region_of[row] == store.region_of[runs[-1][0]]
                and not store.in_gap[runs[-1][1] : row].any()
            ):
                runs[-1][1] = row + 1
            else:
                runs.append([row, row + 1])
        values = posterior_of(store, name)
        found += [(a, label, b, values[a:b].mean()) for a, b in runs if b - a >= rules.min_length]
    return sorted(found)


def called(store, rules):
    rows = [row for batch in call_features(store.reader, rules) for row in batch.tolist()]
    assert all(0 <= start < end <= store.contigs.lengths[n] for n, start, end, *_ in rows)
    offsets = store.contigs.offsets
    return [(offsets[n] + a, label, offsets[n] + b, mean) for n, a, b, label, mean in rows]


DECODINGS = [{}, {"decoding": "posterior"}, {"threshold": 0.3}, {"threshold": 0}]


@pytest.mark.parametrize("decoding", DECODINGS, ids=str)
@pytest.mark.parametrize(("merge", "min_length"), [(0, 1), (0, 7), (6, 0), (15, 20), (500, 1)])
def test_features_match_the_plain_caller(awkward, decoding, merge, min_length):
    for labels in (None, ["other", "hit"]):
        rules = choose_rules(
            awkward.reader, labels=labels, merge=merge, min_length=min_length, **decoding
        )
        assert called(awkward, rules) == plain_features(awkward, rules)


@pytest.mark.parametrize("seed", range(6))
def test_merging_distances_are_exact_at_every_chunk_edge(make_store, seed):
    store = make_store(seed, lengths=(200,), rows=16, longest_run=5)
    for merge in (1, 2, 3, 5, 17):
        rules = choose_rules(store.reader, threshold=0.6, merge=merge, min_length=3)
        expected = plain_features(store, rules)
        assert expected and called(store, rules) == expected


def test_a_region_gives_the_whole_features_that_touch_it(awkward):
    rng = np.random.default_rng(0)
    for decoding in DECODINGS[:3] * 5:
        rules = choose_rules(awkward.reader, merge=int(rng.integers(12)), min_length=5, **decoding)
        first = int(rng.integers(320))
        last = min(first + int(rng.choice([1, 5, 60])), 321)
        expected = [
            row for row in plain_features(awkward, rules) if row[0] < last and row[2] > first
        ]
        assert called(awkward, within(rules, slice(first, last))) == expected


def test_a_region_follows_a_long_feature_to_both_its_ends(make_store):
    store = make_store(lengths=(50, 400_000), rows=1 << 16, longest_run=3)
    found = genohmm.open(store.path).features("c1:200,001-200,001", labels="hit", threshold=0)
    assert found[["chrom", "start", "end"]].values.tolist() == [["c1", 0, 400_000]]
    assert found["confidence"][0] == store.posterior[50:, 0].mean(dtype=float)


def test_states_and_labels_mix_on_a_per_state_store(make_store):
    store = make_store(per_state=True)
    for decoding in DECODINGS[:3]:
        rules = choose_rules(store.reader, labels=["d", "hit"], **decoding)
        assert called(store, rules) == plain_features(store, rules)


def test_a_state_that_shares_its_labels_name_stays_a_state(make_store):
    state = {"emit": [0.25] * 4, "next": {"x": 0.5, "y": 0.5}}
    model = {"states": {"x": state, "y": {**state, "label": "x"}}}
    found = genohmm.open(make_store(model=model, per_state=True).path).features()
    assert set(found["name"]) == {"x", "y"} and (found["end"] - found["start"]).sum() == 500


def test_flags_change_the_models_own_rules(make_store):
    state = {"emit": [0.25] * 4, "next": {"x": 0.5, "y": 0.5}}
    rules = {"labels": ["y"], "threshold": 0.9, "merge": 4, "min_length": 6}
    result = genohmm.open(
        make_store(model={"features": rules, "states": {"x": state, "y": state}}).path
    )
    tail = ", merged across 4, at least 6 long"
    assert set(result.features()["name"]) == {"y"}
    assert result.features().attrs["rules"] == "posterior decoding, threshold 0.9" + tail
    assert result.features(decoding="viterbi").attrs["rules"] == "Viterbi decoding" + tail
    likeliest = result.features(decoding="posterior", merge=0, min_length=1)
    assert likeliest.attrs["rules"] == "posterior decoding, likeliest label"


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"labels": ["hti"]}, "Did you mean 'hit'"),
        ({"labels": ["a"]}, "--per-state"),
        ({"threshold": 50}, "from 0 to 1"),
        ({"threshold": float("nan")}, "from 0 to 1"),
        ({"threshold": 0.5, "decoding": "viterbi"}, "posterior decoding only"),
        ({"merge": -1}, "0 or more"),
        ({"decoding": "map"}, "viterbi or posterior"),
    ],
)
def test_bad_rules_are_refused(make_store, changed, message):
    with pytest.raises(genohmm.InputError, match=message):
        choose_rules(make_store().reader, **changed)


@pytest.mark.parametrize("seed", range(4))
def test_impossible_transitions_match_a_plain_count(make_store, cli, seed):
    regions = [(0, 32), (32, 64), (70, 100), (100, 160), (200, 256)]
    store = make_store(seed, (64, 192), per_state=True, rows=16, regions=regions, longest_run=3)
    path = ["abcd"[n] for n in store.posterior.argmax(1)]
    expected = sum(
        path[row - 1] + path[row] not in ("aa", "ab", "bc", "cc", "cd", "dd", "da")
        for start, end in regions
        for row in range(start + 1, end)
    )
    assert impossible_transitions(store.reader) == expected > 0
    assert f"states: {expected}." in cli("export", store.path, "--decoding", "posterior").err
    assert "mpossible" not in cli("export", store.path).err
    assert f"{expected} impossible transitions" in cli("info", store.path).out
    found = genohmm.open(store.path).features(decoding="posterior")
    assert found.attrs["impossible_transitions"] == expected


def test_no_island_lies_in_or_is_merged_across_a_real_gap(fasta, client, tmp_path):
    island, plain = "CGCGGCGCCG" * 40, "ATTATGCATA" * 100
    genome = fasta({"x": plain + island + "N" * 50 + island + "N" * 49 + island})
    found = genohmm.decode(genome, "cpg", tmp_path / "out.zarr", client=client).features()
    assert found["end"].tolist() == [1400, 2299] and found["start"][1] == 1450
