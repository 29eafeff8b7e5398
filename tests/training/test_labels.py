"""The ways to give labels, and what becomes of those that overlap or do not fit the model."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import genohmm
from genohmm.inputs.job import prepare_job
from genohmm.inputs.labels import UNLABELLED
from genohmm.settings import Settings, Training
from genohmm.training.misfits import fit_labels
from support.annotations import FORMS
from support.models import AT_RICH, GC_RICH, LEFT_TO_RIGHT, STICKY, dna


def segments(length):
    return {
        "states": {
            "gap": {"emit": AT_RICH, "next": {"gap": 0.99, "gene": 0.01}},
            "gene": {"emit": GC_RICH, "next": {"gap": 1}, "length": length},
        }
    }


SEGMENTS = segments({"min": 1, "mean": 20})


@pytest.fixture
def files(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda **texts: [save(text, name) for name, text in texts.items()]


@pytest.fixture
def labelled(fasta):
    """The label of each base of `c`, by its last letter, once misfits are unlabelled."""

    def read(model, letters, **options):
        model, genome = genohmm.load_model(model), fasta({"c": letters})
        job = prepare_job(genome, model, Settings.of(options, Training))
        labels = fit_labels(job, model, job.labels, job.regions)
        classes = labels.labelling.over(np.array([0]), np.array([len(letters)]))
        return "".join("-" if n == UNLABELLED else labels.names[n][-1] for n in classes)

    return read


@pytest.fixture
def train(fasta, client):
    def run(model, **options):
        return genohmm.train(fasta({"c": dna(1, 2000)}), model, client=client, **options).model

    return run


@pytest.mark.parametrize(
    "options",
    [
        {"labels": "both"},
        {"labels": ["a=first", "b=second"]},
        {"labels": ["b=second", "a=first", "a=first"]},
        {"labels": ["a=ucsc", "b=typed"], "type": "repeat"},
        {"labels": "letters"},
        {"labels": ["a=first", "part"]},
        {"labels": ["a=first", "b=x=y"]},
    ],
)
def test_every_way_of_giving_labels_means_the_same(options, files, labelled):
    files(both="c 0 3 a\nc 5 9 b\n", first="c 0 3\n", second="c 5 9 ignored\n")
    files(ucsc="585\tc\t0\t3\tCpG: 1\n", typed="c . gene 1 7 . + . .\nc . repeat 6 9 . + . .\n")
    files(
        letters="\ufeff>c a test\r\naaA--b\r\nbbb-\r\n", part=">c\n-----bbbb-", **{"x=y": "c 5 9"}
    )
    assert labelled(STICKY, "ACGTACGTAC", **options) == "aaa--bbbb-"


@pytest.mark.parametrize("form", FORMS)
def test_a_type_labels_the_pieces_of_its_features(form, files, labelled):
    files(genes=FORMS[form])
    found = labelled(STICKY, dna(1, 200), labels="b=genes", type="CDS", unlabelled="a")
    runs = [len(list(run)) for _, run in itertools.groupby(found)]
    assert found[0] == "a" and np.cumsum(runs).tolist()[:6] == [20, 40, 60, 72, 90, 91]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("c 0 3\n", {}, "line 1: the fourth column, '', .* --labels NAME=known"),
        ("c 0 3\n", {"labels": "z=known"}, "no label 'z'"),
        ("c 0 3\n", {"labels": "a=absent"}, "absent: cannot read"),
        ("c 0 3 a\n", {"type": "CDS"}, "--type CDS: known has no rows"),
        ("c 0 3 a\n", {"labels": None, "type": "CDS"}, "Give both"),
        ("c . gene 1 3 . + . .\n", {"labels": "a=known", "type": "gen"}, "Did you mean 'gene'"),
        (">c\naab\n", {}, "line 1: 'c' has 3 labels for 4 symbols"),
        (">c\naa\nbz\n", {}, "line 3: 'z' is no label"),
        (">c\naabb\n>c\naabb\n", {}, "line 3: a second record"),
        (">d\naabb\n", {}, "line 1: no .*'d'"),
        (">c\n----\n", {}, "labels none of the bases"),
        (">c\naabb\n", {"labels": "a=known"}, "Drop 'a='"),
    ],
)
def test_wrong_labels_are_refused_with_their_place(text, options, message, files, labelled):
    files(known=text)
    with pytest.raises(genohmm.InputError, match=message):
        labelled(STICKY, "ACGT", **{"labels": "known"} | options)


def test_bases_with_two_labels_are_left_unlabelled_and_counted(files, labelled, caplog):
    files(known="c 0 5 a\nc 3 9 b\nc 8 12 a\n")
    assert labelled(STICKY, dna(1, 13), labels="known", unlabelled="b") == "aaa--bbb-aaab"
    assert "line 2: 'b' overlaps 'a' of line 1" in caplog.text and "3 in 2 places" in caplog.text


def test_rows_that_overlap_are_not_one_long_segment(files, train, caplog):
    files(known="c 100 300\nc 296 496\nc 120 200\nc 900 1100\nc 1400 1600\nc 1599 1799\n")
    model = train(SEGMENTS, labels="gene=known", unlabelled="gap")
    assert 150 < model.states[1].length.mean <= 200
    assert "line 2: this overlaps" in caplog.text and "2 rows in all" in caplog.text


def test_a_length_that_the_model_lacks_is_left_unlabelled(files, labelled, caplog):
    files(known="c 1 4\nc 6 8\nc 10 13\nc 15 20\nc 22 25\n")
    model = segments({3: 0.5, 4: 0.5})
    found = labelled(model, dna(1, 26), labels="gene=known", unlabelled="gap")
    assert found == "peeepp--ppeeepp-----ppeeep"
    assert "known, line 2: the model cannot produce the label 'gene' at c:9" in caplog.text
    assert "7 bases in 2 places" in caplog.text


def test_training_goes_on_past_a_misfit_unless_most_are(files, train, caplog):
    files(some="c 0 9 a\nc 10 20 b\nc 250 260 a\nc 300 310 b\n", most="c 0 9 b\n")
    train(LEFT_TO_RIGHT, labels="some", iterations=1)
    assert "line 3: the model cannot produce the label 'a' at c:251" in caplog.text
    with pytest.raises(genohmm.InputError, match=r"line 1: .* Most of the file does not fit"):
        train(LEFT_TO_RIGHT, labels="most")


@pytest.mark.parametrize(("period", "fits"), [(2, True), (5, False)])
def test_a_long_file_that_mostly_does_not_fit_is_told_by_a_sample(period, fits, files, labelled):
    files(known="".join(f"c {9 * n} {9 * n + (5 if n % period else 3)}\n" for n in range(401)))
    arguments = (segments({3: 0.5, 4: 0.5}), dna(1, 3700))
    if fits:
        assert labelled(*arguments, labels="gene=known", unlabelled="gap").count("e") == 3 * 201
    else:
        with pytest.raises(genohmm.InputError, match=r"line 3: .* 160 of a sample of 200"):
            labelled(*arguments, labels="gene=known", unlabelled="gap")


CHOOSY = {
    "states": {
        "a": {"start": 1, "emit": [0.5, 0.5, 0, 0], "next": {"a": 0.5, "b": 0.3, "c": 0.2}},
        "b": {"emit": GC_RICH, "next": {"c": 1}, "length": {2: 0.5, 3: 0.5}},
        "c": {"emit": [0, 0.2, 0.4, 0.4], "next": {"a": 0.5, "c": 0.5}},
    }
}


@given(st.lists(st.tuples(st.sampled_from("ACGTN"), st.sampled_from("abc-")), max_size=9))
def test_labels_are_kept_if_a_path_follows_them_and_what_is_kept_has_one(tmp_path_factory, pairs):
    letters, given = ("".join(column) for column in zip(("A", "a"), *pairs, strict=True))
    folder, model = tmp_path_factory.mktemp("fit"), genohmm.load_model(CHOOSY)
    (folder / "c.fa").write_text(f">c\n{letters}\n")
    (folder / "known").write_text(f">c\n{given}\n")
    job = prepare_job(folder / "c.fa", model, Settings.of({"labels": folder / "known"}, Training))

    def has_path(labels):
        ages, live = {"a": "aBc", "B": "C", "C": "Dc", "D": "c", "c": "ac"}, {"a"}
        for letter, label in zip(letters[1:], labels[1:], strict=True):
            barred = {"A": "c", "G": "a", "T": "a"}.get(letter)
            live = {after for state in live for after in ages[state]} - {barred}
            live = {state for state in live if label in ("-", state if state.islower() else "b")}
        return bool(live)

    try:
        classes = fit_labels(job, model, job.labels, job.regions).labelling
    except genohmm.InputError:
        assert not has_path(given)
    else:
        kept = "".join("abc-"[n] for n in classes.over(np.array([0]), np.array([len(given)])))
        assert has_path(kept) and (kept == given) == has_path(given)
        assert all(own in ("-", was) for own, was in zip(kept, given, strict=True))


def frozen(*parts):
    return {"states": {n: s | {"frozen": list(parts)} for n, s in STICKY["states"].items()}}


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (STICKY, {"labels": "b=known"}, "Only the label 'b' is known.* --unlabelled"),
        (STICKY, {"labels": "b=known", "unlabelled": "b"}, "nothing is learnt about that state"),
        (
            {"states": {n: s | {"label": "x"} for n, s in STICKY["states"].items()}},
            {"labels": "x=known"},
            "rule out no state",
        ),
        (frozen("start", "emit", "next"), {}, "nothing to learn:"),
        (frozen("emit", "next"), {}, "nothing to learn but where sequences start"),
        (frozen("emit"), {"labels": "b=known", "unlabelled": "a"}, "^$"),
    ],
)
def test_training_says_when_it_has_nothing_to_learn(model, options, message, files, train, caplog):
    files(known="c 100 300\n")
    train(model, tolerance=1, **options)
    assert re.search(message, " ".join(r.message for r in caplog.records if r.levelno >= 30))


@pytest.mark.parametrize("decoding", ["viterbi", "posterior"])
def test_exported_letters_are_the_decoded_labels_and_serve_as_labels(
    decoding, make_store, cli, labelled, tmp_path
):
    store = make_store(lengths=[300], names=["c"], model=STICKY, regions=[(5, 200)], rows=32)
    flags = ("--format", "labels", "--decoding", decoding)
    assert cli("export", store.path, *flags, "-o", tmp_path / "known.fa.gz").code == 0
    best = store.viterbi if decoding == "viterbi" else store.posterior.argmax(1)
    expected = "-" * 5 + "".join("ab"[n] for n in best[5:200]) + "-" * 100
    assert labelled(STICKY, dna(1, 300), labels=tmp_path / "known.fa.gz") == expected


def test_exported_letters_have_a_record_for_each_sequence(make_store, cli):
    store = make_store(lengths=[70, 0, 1, 130], model=STICKY, rows=32)
    records = cli("export", store.path, "--format", "labels").out.split(">")[1:]
    assert [record.split()[0] for record in records] == ["c0", "c1", "c2", "c3"]
    letters = ["".join(record.split()[2:]) for record in records]
    assert [*map(len, letters)] == [70, 0, 1, 130]
    assert "".join(letters) == "".join("ab"[n] for n in store.viterbi)
    done = cli("export", make_store().path, "--format", "labels")
    assert done.code == 2 and "single letters" in done.err
