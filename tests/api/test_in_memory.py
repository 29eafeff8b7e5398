"""Sequences that the caller holds give what the same sequences give from a file."""

import gc
import io

import numpy as np
import pandas as pd
import pyfaidx
import pytest
from Bio import SeqIO
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord

import genohmm
from genohmm import InputError
from genohmm.genome import cache
from genohmm.passes import runner

MODEL = genohmm.Model.from_arrays(
    [0.5, 0.5],
    [[0.99, 0.01], [0.02, 0.98]],
    [[0.4, 0.1, 0.1, 0.4], [0.1, 0.4, 0.4, 0.1]],
    names=["at", "gc"],
)
RECORDS = {"a": "AT" * 150 + "GC" * 100 + "TA" * 50, "b": "GGCC" * 30 + "AATT" * 20}


@pytest.fixture
def no_cluster(monkeypatch):
    monkeypatch.setattr(runner, "open_pool", lambda *_: pytest.fail("a cluster was started"))


@pytest.fixture
def result(no_cluster, tmp_path):
    return genohmm.decode(RECORDS, MODEL, tmp_path / "out.zarr")


def test_every_form_of_a_sequence_scores_the_same(fasta):
    text, indexed = RECORDS["a"], pyfaidx.Fasta(fasta(RECORDS))
    codes = np.array(["ACGT".index(letter) for letter in text])
    forms = [text.encode(), list(text), np.array(list(text)), codes, codes.tolist(), codes[:, None]]
    forms += [codes.astype(np.uint8), pd.Series(codes), Seq(text), MutableSeq(text)]
    forms += [SeqRecord(Seq(text)), indexed["a"], indexed["a"][:]]
    scores = {genohmm.log_likelihood(MODEL, form) for form in forms}
    assert scores == {genohmm.log_likelihood(MODEL, text)}


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        (None, "not NoneType"),
        ({"a": "ACGT"}, "not dict"),
        ([0.0, 1.0], "float64 values"),
        ([True], "bool values"),
        ([0, 4], "code 4 at position 2 .* 0 to 3"),
        ([-1], "code -1"),
        (np.zeros((3, 2), int), r"shape \(3, 2\)"),
        (["ACG", "TT"], "several sequences"),
        ([[0, 1], [2]], "several sequences"),
        (SeqRecord(None), "no letters"),
        (Seq(None, 10), "no letters"),
    ],
)
def test_a_wrong_sequence_is_an_input_error(sequence, message):
    with pytest.raises(InputError, match=message):
        genohmm.viterbi(MODEL, sequence)


def test_every_form_of_a_genome_scores_as_its_file(fasta, client, request):
    path = fasta(RECORDS)
    expected = genohmm.score(path, MODEL, client=client)
    pd.testing.assert_frame_equal(genohmm.score(RECORDS, MODEL, client=client), expected)
    request.getfixturevalue("no_cluster")
    records = list(SeqIO.parse(path, "fasta"))
    for genome in (records, iter(records), SeqIO.to_dict(records), pyfaidx.Fasta(path)):
        pd.testing.assert_frame_equal(genohmm.score(genome, MODEL), expected, check_exact=True)
    assert genohmm.score(records[1], MODEL)["contig"].tolist() == ["b"]
    assert genohmm.score([Seq("AC"), [0, 1]], MODEL)["contig"].tolist() == ["seq1", "seq2"]
    assert genohmm.paths({"x": "ATATGC"}, MODEL, best=1)["path"].tolist() == ["at:6"]


def test_a_run_has_the_bits_of_one_from_a_file_and_leaves_no_cache(fasta, client, tmp_path):
    options = {"iterations": 3, "chunk_size": 64}
    theirs = genohmm.run(fasta(RECORDS), MODEL, tmp_path / "a.zarr", client=client, **options)
    before = {item.folder for item in cache.items() if item.kind != "code"}
    ours = genohmm.run(RECORDS, MODEL, tmp_path / "b.zarr", **options)
    assert ours.history == theirs.history
    np.testing.assert_array_equal(ours.posterior("a"), theirs.posterior("a"))
    gc.collect()
    assert {item.folder for item in cache.items() if item.kind != "code"} <= before


def test_a_record_says_that_it_is_a_circle(no_cluster):
    record = SeqRecord(Seq(RECORDS["b"]), "b", annotations={"topology": "circular"})
    circle, line = (genohmm.score({"b": RECORDS["b"]}, MODEL, circular=x) for x in (True, False))
    assert genohmm.score(record, MODEL).equals(circle) and not circle.equals(line)


@pytest.mark.parametrize(
    ("genome", "message"),
    [
        ({}, "no sequences"),
        ({"a b": "ACGT"}, "one word"),
        ({"a": "AC\n>b\nGT"}, "sequence 'a' holds '>' at position 3"),
        ({"a": 5}, "sequence 'a' must be"),
        ([SeqRecord(Seq("A"), "x")] * 2, "Two sequences are named 'x'"),
        ([Seq("A"), "ACGT"], "could be either"),
        ("ACGT" * 100, "a file's name"),
        (5, "Give the genome as"),
    ],
)
def test_a_wrong_genome_is_an_input_error(genome, message):
    with pytest.raises(InputError, match=message):
        genohmm.score(genome, MODEL)


def test_a_sample_is_what_simulate_writes(tmp_path):
    drawn = genohmm.sample(MODEL, 500, seed=3)
    bed = genohmm.simulate(MODEL, 500, tmp_path / "s.fa", seed=3)
    assert drawn.sequence == SeqIO.read(tmp_path / "s.fa", "fasta").seq
    rows = [line.split() for line in bed.read_text().splitlines()]
    states = [name for _, start, end, name in rows for _ in range(int(start), int(end))]
    assert [MODEL.state_names[n] for n in drawn.path] == states
    once = {"states": {"a": {"emit": {"G": 1}, "length": {7: 1}, "end": 1}}}
    assert genohmm.sample(once, 100).sequence == "G" * 7


def test_a_result_exports_plots_and_is_evaluated_as_by_the_commands(result, cli, tmp_path):
    bed = tmp_path / "gc.bed"
    assert result.export(bed, labels="gc", min_length=150) == 1
    assert bed.read_text() == cli("export", result.path, "--label=gc", "--min-length=150").out
    scores = genohmm.evaluate(result, bed, labels="gc")
    printed = pd.read_csv(
        io.StringIO(cli("evaluate", result.path, bed, "--label=gc").out), sep=r"\s+"
    )
    pd.testing.assert_frame_equal(scores, printed.rename(columns=str.lower), atol=1e-3)
    assert scores["precision"].tolist() == [0.5, 200 / 320]
    figure = result.plot("a:101-500", tmp_path / "a.svg", annotation=bed)
    assert figure.axes[0].get_xlim() == (100, 500) and figure._repr_png_()[1:4] == b"PNG"
    assert "gc" in (tmp_path / "a.svg").read_text()
    assert "<td>2 covering 320 b (40.0%)</td>" in result._repr_html_()


def test_wrong_types_are_input_errors_throughout(result):
    for call in (
        lambda: genohmm.load_model(np.eye(2)),
        lambda: genohmm.log_likelihood("ACGT" * 2000, MODEL),
        lambda: genohmm.path_log_probability(MODEL, "A", None),
        lambda: genohmm.sample(MODEL, 2.5),
        lambda: genohmm.sample(MODEL, 5, seed="x"),
        lambda: genohmm.open(5),
        lambda: genohmm.decode(RECORDS, MODEL, None),
        lambda: genohmm.save_model("cpg", result.path.with_name("m.yaml")),
        lambda: genohmm.score(RECORDS, np.eye(2)),
        lambda: genohmm.paths(RECORDS, MODEL, best="2"),
        lambda: genohmm.evaluate(result.features(), result),
        lambda: result.posterior(0),
        lambda: result.posterior("a", "1"),
        lambda: result.features(threshold="high"),
        lambda: result.features(labels=3),
        lambda: result.export(None),
        lambda: result.export("-", weights=[1, 2]),
        lambda: result.plot(("a", 0, 5)),
    ):
        with pytest.raises(InputError):
            call()
