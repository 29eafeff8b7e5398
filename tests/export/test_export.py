"""Exports, read by the tools that users read them with."""

import io
import os
import sys
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyBigWig
import pytest

import genohmm
from genohmm.applications.application import Application
from genohmm.export import bigwig, fasta
from genohmm.results import tables
from genohmm.store.reader import StoreReader
from support.tools import tool

ODD_CONTIGS = ["gi|5|ref|NC_1.2|", "HLA-A*01:01", "a;b=c,d%e&f", "ch/ré"]
ODD_LABELS = ["two words", 'a;b=c,d%41&"e"', "=1+1", "îlot"]


def fields(text):
    return [line.split("\t") for line in text.splitlines()]


def records(text):
    return [(r.partition("\n")[0], "".join(r.split("\n")[1:])) for r in text.split(">")[1:]]


@pytest.fixture(scope="module")
def odd(make_store):
    states = {
        f"s{n}": {"label": label, "emit": [0.25] * 4, "next": {"s0": 1}}
        for n, label in enumerate(ODD_LABELS)
    }
    store = make_store(
        lengths=(300, 200, 150, 90), names=ODD_CONTIGS, model={"states": states}, gaps=[(40, 100)]
    )
    store.features = genohmm.open(store.path).features()
    assert set(store.features["name"]) == set(ODD_LABELS)
    return store


def test_bed_has_nine_columns_that_bedtools_reads_as_sorted(odd, cli, tmp_path):
    done = cli("export", odd.path, "-o", tmp_path / "x.bed")
    assert done.code == 0 and "Viterbi decoding" in done.err and not done.out
    rows = fields((tmp_path / "x.bed").read_text())
    assert [row[:6] for row in rows] == [
        [chrom, str(start), str(end), name.replace(" ", "_"), str(round(1000 * mean)), "."]
        for chrom, start, end, name, mean, _ in odd.features.values
    ]
    assert all(row[6:8] == row[1:3] and len(row[8].split(",")) == 3 for row in rows)
    assert len({(row[3], row[8]) for row in rows}) == len({row[8] for row in rows}) == 4
    merged = fields(tool("bedtools", "merge", "-i", tmp_path / "x.bed"))
    assert [row[1:] for row in merged[:3]] == [["0", "40"], ["100", "300"], ["0", "200"]]
    assert cli("export", odd.path).out == (tmp_path / "x.bed").read_text()


def test_a_track_line_says_how_features_were_called(odd, cli):
    text = cli("export", odd.path, "--header", "--threshold", 0.5).out
    assert text.startswith('track itemRgb=On name="out.zarr" description="posterior decoding, t')
    assert len(fields(tool("bedtools", "sort", text=text))) == text.count("\n") - 1


@pytest.mark.parametrize(("suffix", "preset"), [("bed", "bed"), ("gff3", "gff"), ("bg", "bed")])
def test_tabix_indexes_compressed_exports(make_store, cli, tmp_path, suffix, preset):
    store = make_store(lengths=(30_000, 200), rows=1 << 13)
    path = tmp_path / f"x.{suffix}.gz"
    assert cli("export", store.path, "-o", path).code == 0
    plain = cli("export", store.path, "--format", suffix).out
    assert len(plain) > 1 << 16 and tool("bgzip", "-dc", path) == plain
    tool("tabix", "-p", preset, path)
    assert fields(tool("tabix", path, "c1")) == [row for row in fields(plain) if row[0] == "c1"]


def test_gff3_is_valid_and_gives_odd_names_back(odd, cli):
    text = cli("export", odd.path, "--format", "gff3").out
    assert "# genohmm: Viterbi decoding\n" in text
    assert "valid GFF3" in tool("gt", "gff3validator", "-typecheck", "so", text=text)
    rows = [row for row in fields(text) if len(row) > 1]
    names = [unquote(dict(pair.split("=") for pair in r[8].split(";"))["Name"]) for r in rows]
    assert names == odd.features["name"].tolist()
    places = [[unquote(row[0]), int(row[3]) - 1, int(row[4])] for row in rows]
    assert places == odd.features[["chrom", "start", "end"]].values.tolist()


def test_gff3_warns_of_the_contig_names_that_it_has_to_change(make_store, cli):
    store = make_store(lengths=(50, 50, 50), names=["chr1", "NA1#2#chr1", "NA1#2#chr2"])
    done = cli("export", store.path, "--format", "gff3")
    assert "'NA1#2#chr1' as 'NA1%232%23chr1'" in done.err and "1 other contig." in done.err
    assert "\nNA1%232%23chr1\t" in done.out and done.err.count("Warning") == 1
    assert "\nNA1#2#chr1\t" in cli("export", store.path).out
    assert "Warning" not in cli("export", make_store().path, "--format", "gff3").err


def test_tsv_reads_back_and_holds_no_formula(odd, cli):
    text = cli("export", odd.path, "--format", "tsv").out
    expected = odd.features.replace("=1+1", "'=1+1").assign(decoding="viterbi")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(text), sep="\t"), expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("format", "lines"), [("bed", 0), ("fasta", 0), ("tsv", 1), ("gff3", 2 + len(ODD_CONTIGS))]
)
def test_finding_nothing_leaves_only_headers(odd, cli, format, lines):
    done = cli("export", odd.path, "--format", format, "--min-length", 1000)
    assert (done.code, done.out.count("\n")) == (0, lines) and "Wrote 0 features" in done.err


@pytest.fixture
def as_genes(monkeypatch):
    """Stands in for an application, which gives strands and further columns."""

    def genes(self, reader, rules):
        for table in tables.plain_tables(reader, rules):
            strand = np.where(table["start"] % 2, "+", "-")
            extras = {"type": "CDS", "phase": 1, "partial": table["start"] == 0, "note": "a;b"}
            yield table.assign(name="CDS", strand=strand, protein="MK" * 40, **extras)

    monkeypatch.setattr(Application, "feature_tables", genes)


def test_sequences_are_those_that_bedtools_cuts_out(
    make_store, cli, tmp_path, as_genes, monkeypatch
):
    monkeypatch.setattr(fasta, "_PIECE", 120)
    store = make_store(lengths=(900, 700), rows=64, longest_run=200)
    (tmp_path / "g.fa").write_text(f">c0\n{store.letters[:900]}\n>c1\n{store.letters[900:]}\n")
    bed = cli("export", store.path).out
    assert {row[5] for row in fields(bed)} == {"+", "-"}
    theirs = tool("bedtools", "getfasta", "-s", "-fi", tmp_path / "g.fa", "-bed", "-", text=bed)
    text = cli("export", store.path, "--format", "fasta").out
    assert [letters for _, letters in records(text)] == [x for _, x in records(theirs)]
    (tmp_path / "x.fa").write_text(text)
    tool("bedtools", "getfasta", "-fi", tmp_path / "x.fa", "-bed", "-", text="CDS_1\t0\t1\n")


def test_a_kinds_columns_are_carried_along(make_store, cli, as_genes):
    store = make_store()
    gff = cli("export", store.path, "--format", "gff").out
    assert "valid GFF3" in tool("gt", "gff3validator", "-typecheck", "so", text=gff)
    first = next(row for row in fields(gff) if len(row) > 1)
    assert (first[2], first[6], first[7]) == ("CDS", "-", "1")
    assert first[8].startswith("ID=CDS_1;Name=CDS;partial=true;note=a%3Bb;") and "MK" not in gff
    header = fields(cli("export", store.path, "--format", "tsv").out)[0]
    assert header[6:] == ["type", "phase", "partial", "note", "decoding"]
    title, protein = records(cli("export", store.path, "--format", "faa").out)[0]
    assert title.startswith("CDS_1 c0:1-") and protein == "MK" * 40


def test_a_kind_describes_features_only_for_formats_that_show_it(make_store, cli, monkeypatch):
    store, described = make_store(), []

    def add_columns(self, reader, table):
        described.append(len(table))
        return table.assign(length=table["end"] - table["start"])

    monkeypatch.setattr(Application, "add_columns", add_columns)
    count = cli("export", store.path).out.count("\n")
    assert not described
    assert cli("export", store.path, "--format", "gff3").out.count(";length=") == count > 0


def test_bigwig_and_bedgraph_hold_the_posterior(odd, cli, tmp_path):
    expected = np.where(odd.in_gap, np.nan, odd.posterior[:, 3])
    for name in ("x.bw", "x.bedGraph"):
        done = cli("export", odd.path, "-o", tmp_path / name, "--label", "îlot")
        assert done.code == 0 and "posterior of îlot" in done.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["x.bedGraph", "x.bw"]
    with pyBigWig.open(str(tmp_path / "x.bw")) as file:
        assert file.chroms() == genohmm.open(odd.path).contigs
        values = np.concatenate([file.values(name, 0, -1) for name in ODD_CONTIGS])
    np.testing.assert_allclose(values, expected, rtol=0, atol=0.000501)
    graph = tmp_path / "x.bedGraph"
    rows = fields(tool("bedtools", "intersect", "-a", graph, "-b", graph))
    text = np.repeat([float(row[3]) for row in rows], [int(r[2]) - int(r[1]) for r in rows])
    np.testing.assert_allclose(text, expected[~odd.in_gap], rtol=0, atol=0.000501)


def test_weights_alone_ask_for_a_track(make_store, cli):
    store = make_store()
    done = cli("export", store.path, "--weight", "hit=2", "--weight", "miss=-1", "--bin", 1000)
    expected = (store.posterior[:, :2] @ [2, -1])[300:].mean()
    assert fields(done.out)[1] == ["c1", "0", "200", f"{expected:.3f}".rstrip("0")]
    assert "expectation of hit=2, miss=-1, mean in bins of 1000" in done.err


@pytest.mark.parametrize("name", ["x.bw", "x.bed", "x.bedgraph.gz"])
def test_a_failed_export_keeps_the_old_file(make_store, cli, tmp_path, name, monkeypatch):
    store, read = make_store(), StoreReader.read

    def failing(reader, array, selection=...):
        if array == "posterior" and selection[0].start >= 384:
            raise genohmm.GenohmmError("The disk has gone.")
        return read(reader, array, selection)

    monkeypatch.setattr(StoreReader, "read", failing)
    (tmp_path / name).write_text("old")
    assert "The disk has gone." in cli("export", store.path, "-o", tmp_path / name).err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_a_bigwig_that_pybigtools_silently_spoils_is_not_kept(odd, cli, tmp_path, monkeypatch):
    runs = bigwig.track_runs
    monkeypatch.setattr(bigwig, "track_runs", lambda *given: [*runs(*given)][:1] * 2)
    done = cli("export", odd.path, "-o", tmp_path / "x.bw")
    assert done.code == 1 and "not written whole" in done.err and not list(tmp_path.iterdir())


def test_more_contigs_than_bigwig_can_count_are_refused(make_store, cli, tmp_path):
    store = make_store(lengths=(1,) * 65_536, rows=1 << 16)
    done = cli("export", store.path, "-o", tmp_path / "x.bw", "--label", "hit")
    assert done.code == 2 and "limit of 65,535" in done.err


def test_a_missing_extra_gives_its_install_command(odd, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pybigtools", None)
    done = cli("export", odd.path, "-o", tmp_path / "x.bw")
    assert done.code == 2 and 'pip install ".[bigwig]"' in done.err


def test_a_contig_that_reads_as_a_comment_is_warned_of(make_store, cli):
    assert "'#1', taking them for headers" in cli("export", make_store(names=["#1", "x"]).path).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o x.xlsx", "names no format"),
        ("--format bde", "Did you mean 'bed'"),
        ("--format bigwig", "cannot be streamed"),
        ("-o x.bw --threshold 0.5", "--threshold applies to BED"),
        ("-o x.bed --weight hit=1", "--weight applies to bedGraph"),
        ("-o x.tsv --header", "--header applies"),
        ("--weight hit", "as in island=0.5"),
        ("--weight hit=nan", "The weight of 'hit'"),
        ("--weight hit=1 --label hit", "not both"),
        ("--bin 0", "1 or more"),
        ("-o x.faa", "not genes"),
        ("-o absent/x.bed", "Cannot write"),
        ("-o out.zarr/zarr.json --format bed", "inside the result"),
        ("-o genome.fa", "is an input"),
        ("--region c2", "Did you mean|Choose from"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(
    make_store, cli, monkeypatch, arguments, message
):
    folder = make_store().path.parent
    monkeypatch.chdir(folder)
    (folder / "genome.fa").write_text(">c0\n")
    done = cli("export", "out.zarr", *arguments.split())
    assert (done.code, done.out) == (2, "") and any(m in done.err for m in message.split("|"))
    assert sorted(os.listdir(folder)) == ["genome.fa", "out.zarr"]
