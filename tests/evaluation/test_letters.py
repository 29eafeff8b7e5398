"""A FASTA file of labels as the truth."""

import pytest

import genohmm

MODEL = {
    "states": {
        "L": {"emit": {"A": 1}, "next": {"L": 0.5, "R": 0.5}},
        "R": {"emit": {"C": 1}, "next": {"L": 0.5, "R": 0.5}},
    }
}


@pytest.fixture
def result(tmp_path):
    return genohmm.decode({"a": "AAAACCCCAA", "b": "CCAA"}, MODEL, tmp_path / "out.zarr")


def test_unlabelled_symbols_are_not_scored(result, save):
    scores = genohmm.evaluate(result, save(">a\n-LLRR\nRRL--\n>b\nRRRL\n", "known.fa"))
    counts = scores.set_index(["label", "by"])[["true", "found", "called", "right"]]
    assert counts.loc["L", "base"].tolist() == [4, 3, 5, 3]
    assert counts.loc["R", "base"].tolist() == [7, 5, 6, 5]
    assert counts.loc["all", "base"].tolist() == [11, 8, 11, 8]
    assert counts.loc["L", "feature"]["called"] == 2  # and not the last run of `a`


def test_two_files_of_letters_compare_too(result, save, tmp_path):
    result.export(tmp_path / "called.fa", format="labels")
    known = save(">a\n-LLRRRRL--\n>b\nRRRL\n", "known.fa")
    assert genohmm.evaluate(tmp_path / "called.fa", known)["recall"].iloc[-1] == 8 / 11


def test_a_sequence_is_not_taken_for_labels(result, save):
    with pytest.raises(genohmm.InputError, match="line 2: 'A' is no label"):
        genohmm.evaluate(result, save(">a\nAAAACCCCAA\n"))
