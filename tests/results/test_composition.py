"""What each state is made of, and its enrichment in annotated features, against plain counting."""

import json
from collections import Counter
from itertools import groupby

import numpy as np
import pytest

from genohmm.results import composition


def path_labels(store):
    """Each position's label, or None, with a key that changes wherever a segment must."""
    names = [s.name if store.reader.per_state else s.label for s in store.model.states]
    is_read = (store.region_of >= 0) & ~store.in_gap
    return [
        (names[state], region) if read else (None, -1)
        for state, region, read in zip(store.viterbi, store.region_of, is_read, strict=True)
    ]


def test_shares_lengths_gc_and_words_are_those_of_the_segments(awkward, monkeypatch):
    monkeypatch.setattr(composition, "_FEWEST", 1)
    runs = groupby(zip(path_labels(awkward), awkward.letters, strict=True), lambda pair: pair[0])
    segments = [(key[0], "".join(x for _, x in run)) for key, run in runs if key[0]]
    keys = path_labels(awkward)
    words = Counter(
        (keys[n][0], awkward.letters[n : n + 4])
        for n in range(len(keys) - 3)
        if keys[n][0] and len(set(keys[n : n + 4])) == 1 and n // 32 == (n + 3) // 32  # a chunk
    )
    for label, found in composition.composition(awkward.reader).items():
        own = [letters for name, letters in segments if name == label]
        size, text = sum(map(len, own)), "".join(own)
        assert found["share"] == pytest.approx(size / sum(len(s) for _, s in segments))
        assert (found["segments"], found["mean_length"]) == (len(own), size / len(own))
        assert found["gc"] == pytest.approx((text.count("G") + text.count("C")) / size)
        counts = Counter({word: n for (name, word), n in words.items() if name == label})
        folds = {
            word: n / counts.total() / (sum(words[x, word] for x in awkward.labels) / words.total())
            for word, n in counts.items()
        }
        assert found["words"] == pytest.approx({word: folds[word] for word in found["words"]})
        assert list(found["words"].values()) == pytest.approx(sorted(folds.values())[:-4:-1])


def test_folds_are_by_type_by_repeated_name_or_by_file(make_store, cli, save, tmp_path):
    store = make_store(gaps=[(20, 80)])
    gff = "c0 . region 1 300 . + . .\nc0 . exon 11 100 . + . .\nc0 . exon 91 120 . + . .\n"
    files = {
        "a.gff3": (gff + "c1 . tRNA 1 50 . - . .\n").replace(" ", "\t"),
        "b.bed": "c0 0 10 LINE\nc1 100 200 SINE\nc0 200 230 LINE\n",
        "peaks.bed": "c0 150 160 peak1\nc1 0 10 peak2\n",
        "gap.bed": "c0 30 40\n",
    }
    spans = {"exon": [(10, 120)], "tRNA": [(300, 350)], "LINE": [(0, 10), (200, 230)]}
    spans |= {"SINE": [(400, 500)], "peaks": [(150, 160), (300, 310)]}
    flags = [x for name, text in files.items() for x in ("--annotation", save(text, name))]
    found = json.loads(cli("info", store.path, *flags, "--json").out)["enrichment"]
    assert list(found) == [*spans, "gap"] and set(found["gap"]["fold"].values()) == {None}
    labels = np.array([label for label, _ in path_labels(store)])
    for kind, own in spans.items():
        inside = np.isin(np.arange(500), np.concatenate([np.arange(*span) for span in own]))
        share = inside[~store.in_gap].mean()
        assert found[kind]["share"] == pytest.approx(share)
        folds = {label: inside[labels == label].mean() / share for label in store.labels}
        assert found[kind]["fold"] == pytest.approx(folds)
    cell = f"{found['exon']['fold']['hit']:.2f}"
    assert ["hit", cell] in [x.split()[:2] for x in cli("info", store.path, *flags).out.split("\n")]
    assert cli("report", store.path, *flags, "-o", tmp_path / "r.html").code == 0
    page = (tmp_path / "r.html").read_text()
    assert "most enriched words" in page and f')">{cell}</td>' in page.partition('"heat"')[2]


def test_a_state_that_is_never_taken_has_no_figures(make_store, cli):
    store = make_store(lengths=[1])
    found = json.loads(cli("info", store.path, "--json").out)["composition"]
    assert [own["gc"] for own in found.values()].count(None) == 2
    assert sorted(own["share"] for own in found.values()) == [0, 0, 1]
