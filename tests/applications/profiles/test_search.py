"""Searching proteins and DNA."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from Bio import SearchIO, SeqIO

import genohmm
from genohmm.applications.profiles import search, targets
from genohmm.applications.profiles.residues import DNA
from support.profiles import Family, coding, reverse_complement
from support.tools import tool

NEAR = 6  # residues by which a local alignment may miss the end of a planted domain


@pytest.fixture
def proteome(fasta):
    one, two = Family(1), Family(2, 120)
    records = {
        "single": one.noise(40) + one.ancestor + one.noise(30),
        "mixed": two.ancestor + one.noise(25) + one.member(),
        "tandem": one.ancestor * 3,
        "odd": one.ancestor[:40].lower() + "XBZ" + one.ancestor[43:] + "*",
        "empty": "",
    }
    return fasta(records | {f"noise{n}": one.noise(20 + 3 * n) for n in range(150)}, "p.faa")


def places(hits, *columns):
    return hits.sort_values(["target", "start"])[list(columns)].to_numpy()


def test_each_planted_domain_is_a_row(proteome, libraries):
    hits = genohmm.search(proteome, libraries.protein, cutoff="ga")
    assert hits.target.tolist() == ["tandem"] * 3 + ["single", "odd", "mixed", "mixed"]
    assert hits["query"].tolist() == ["one"] * 6 + ["two"]
    expected = [(0, 120), (145, 224), (0, 80), (40, 120), (0, 80), (80, 160), (160, 240)]
    np.testing.assert_allclose(places(hits, "start", "end"), expected, atol=NEAR)
    assert set(hits.strand) == {"."}


def test_scores_and_tables_are_those_of_hmmsearch(proteome, libraries, tmp_path, cli):
    text = proteome.read_text().replace(">empty\n", "")
    proteome.write_text(text.replace(">mixed", ">mixed two domains [E. coli]"))
    tables = {who: (tmp_path / f"{who}.tbl", tmp_path / f"{who}.dom") for who in ("we", "they")}
    flags = {who: ("--cut_ga", "--tblout", a, "--domtblout", b) for who, (a, b) in tables.items()}
    tool("hmmsearch", *flags["they"], libraries.protein, proteome)
    assert cli("search", proteome, "-m", libraries.protein, *flags["we"]).code == 0
    for n, layout in enumerate(["hmmer3-tab", "hmmsearch3-domtab"]):
        ours, theirs = (
            [hit for query in SearchIO.parse(paths[n], layout) for hit in query]
            for paths in tables.values()
        )
        assert len(ours) == 5
        for we, they in zip(ours, theirs, strict=True):
            assert (we.query_id, we.id, len(we)) == (they.query_id, they.id, len(they))
            assert we.description == they.description
            assert we.bitscore == pytest.approx(they.bitscore, abs=1)  # bias is sampled
            for a, b in zip(we, they, strict=True) if n else ():
                assert a.hit_range + a.query_range == pytest.approx(
                    b.hit_range + b.query_range, abs=2
                )


def test_pfams_thresholds_give_hmmsearchs_hits(proteins):
    folder, keys = proteins / "profiles", ["query", "target"]
    ours = genohmm.search(
        folder / "proteome.faa.gz", folder / "pfam.hmm.gz", cutoff="ga", workers=1
    )
    theirs = pd.read_csv(folder / "pfam_hits.tsv", sep="\t")
    ours, theirs = (table.groupby(keys).bits.first() for table in (ours, theirs))
    assert ours.index.equals(theirs.index)
    assert (ours - theirs).abs().max() < 3


def test_best_keeps_one_family_for_each_target(proteome, libraries):
    hits = genohmm.search(proteome, libraries.protein, best=True)
    assert hits.groupby("target")["query"].nunique().max() == 1
    assert set(hits["query"][hits.target == "mixed"]) == {"two"}


def test_thresholds_and_the_database_size_are_obeyed(proteome, libraries):
    def found(**options):
        return genohmm.search(proteome, libraries.protein, **options)

    everything = found(max=True, evalue=1e9)
    assert everything.target.nunique() == 154
    assert found(max=True).equals(everything[everything.evalue <= 10].reset_index(drop=True))
    assert found(bits=50).equals(everything[everything.bits >= 50].reset_index(drop=True))
    assert found(database_size=1550).evalue[0] / everything.evalue[0] == pytest.approx(10)
    assert 0 < found(domain_evalue=1e-3).domain_evalue.max() <= 1e-3


def test_a_run_of_like_composition_is_no_hit(fasta, save):
    family = Family(5)
    family.ancestor = "".join(family.random.choice(list("QQQPPS"), 80))
    shuffled = "".join(family.random.permutation(list(family.ancestor * 3)))
    path = fasta({"shuffled": shuffled}, "p.faa")
    hit = genohmm.search(path, save(family.stockholm("x"), "x.sto"), max=True, evalue=1e9).iloc[0]
    assert hit.bias > 50 > hit.bits


@pytest.mark.parametrize(
    ("targets", "queries"),
    [
        ("proteins/homology/targets.fa", ["fn3.sto", "RRM_1.sto", "globins4.sto"]),
        ("bacteria/ecoli_K12.fna.gz", ["fn3.hmm", "RRM_1.hmm", "globins4.hmm"]),
        ("bacteria/ecoli_K12.fna.gz", ["MADE1.sto"]),
    ],
)
def test_evalues_are_true_of_shuffled_sequence(targets, queries, data):
    with (gzip.open if targets.endswith(".gz") else open)(data / targets, "rt") as file:
        records = {one.id: bytes(one.seq[:1_500_000]) for one in SeqIO.parse(file, "fasta")}
    shuffle = np.random.default_rng(0).permutation
    shuffled = {name: shuffle(np.frombuffer(x, np.uint8)).tobytes() for name, x in records.items()}
    library = [data / "proteins/pairs" / name for name in queries]
    hits = genohmm.search(shuffled, library, evalue=30).drop_duplicates(["query", "target", "bits"])
    assert 30 / 3 < len(hits) / len(queries) < 30 * 3


def test_a_protein_of_any_length_is_searched(libraries, fasta):
    family = Family(1)
    path = fasta({"long": family.noise(150_000) + family.ancestor + family.noise(99)}, "p.faa")
    hits = genohmm.search(path, libraries.protein, cutoff="ga")
    np.testing.assert_allclose(places(hits, "start", "end"), [(150_000, 150_080)], atol=NEAR)


@pytest.mark.parametrize("kind", ["protein", "dna"])
def test_hits_in_dna_are_found_once_whatever_the_tasks(kind, libraries, fasta, client, monkeypatch):
    """In every frame, at the ends, and across the edges of tiles."""
    monkeypatch.setattr(targets, "TILE", 5000)
    family = Family(3, 150, DNA)
    planted = coding(Family(1).ancestor) if kind == "protein" else family.ancestor
    genome, size = family.noise(40_000), len(planted)
    starts = [0, 4900, 9980, 15_000, 20_002 - size, 24_902, 29_999, 40_000 - size]
    for n, start in enumerate(starts):
        piece = reverse_complement(planted) if n % 2 else planted
        genome = genome[:start] + piece + genome[start + size :]
    path, library = fasta({"tiny": "AC", "chr": genome, "gap": "N" * 500}), getattr(libraries, kind)
    hits = genohmm.search(path, library, cutoff="ga")
    expected = [(start, start + size) for start in starts]
    np.testing.assert_allclose(places(hits, "start", "end"), expected, atol=NEAR)
    assert places(hits, "strand").ravel().tolist() == ["+", "-"] * 4
    assert hits.equals(genohmm.search(path, library, cutoff="ga", chunk_size=3000, client=client))


def test_bed_gff3_and_nhmmers_table_give_the_same_places(libraries, fasta, cli, tmp_path):
    family = Family(3, 150, DNA)
    path = fasta({"chr": family.noise(300) + reverse_complement(family.ancestor) + "ACGT" * 9})
    command = "search", path, "-m", libraries.dna, "--cut_ga"
    (hit,) = pd.read_csv(io.StringIO(cli(*command).out), sep="\t").itertuples()
    cli(*command, "-o", bed := tmp_path / "x.bed", "--tblout", table := tmp_path / "x.tbl")
    cli(*command, "-o", gff := tmp_path / "x.gff3")
    start, first, end = str(hit.start), str(hit.start + 1), str(hit.end)
    assert bed.read_text().split() == ["chr", start, end, "repeat", str(round(hit.bits)), "-"]
    assert gff.read_text().splitlines()[1].split("\t")[3:5] == [first, end]
    assert table.read_text().splitlines()[3].split()[6:8] == [end, first]
    assert "valid" in tool("gt", "gff3validator", gff)


def test_the_genetic_code_and_regions_are_obeyed(libraries, fasta):
    gene = coding(Family(1).ancestor).replace("CAA", "TAA")
    path = fasta({"a": gene, "b": gene})
    usual, ciliate = (
        genohmm.search(path, libraries.protein, genetic_code=code, region="b", evalue=1e-5)
        for code in (1, 6)
    )
    assert ciliate.target.tolist() == ["b"]
    assert ciliate.bits[0] > usual.bits[0] + 5


def test_an_interrupted_search_does_only_what_remains(proteome, libraries, monkeypatch):
    options, calls, task = {"chunk_size": 5000, "workers": 1}, [], search.search_task
    expected = genohmm.search(proteome, libraries.protein, **options)

    def counted(batch, pieces):
        calls.append(pieces[0, 0])
        if len(calls) == 4:
            raise KeyboardInterrupt
        return task(batch, pieces)

    monkeypatch.setattr(search, "search_task", counted)
    with pytest.raises(KeyboardInterrupt):
        genohmm.search(proteome, libraries.protein, **options)
    assert genohmm.search(proteome, libraries.protein, **options).equals(expected)
    assert calls[3] == calls[4]
    assert len(calls) == len(set(calls)) + 1 > 6


@pytest.mark.parametrize(
    ("kind", "flags", "message"),
    [
        ("dna", (), "repeat is a DNA profile, but"),
        ("protein", ("--cut_tc",), "one has no TC threshold"),
        ("protein", ("--cut_ga", "-E", 1), "Give one of them"),
        ("protein", ("--genetic-code", 99), "--genetic-code cannot be 99"),
    ],
)
def test_a_mistake_gets_one_message(proteome, libraries, cli, kind, flags, message):
    done = cli("search", proteome, "-m", getattr(libraries, kind), "--quiet", *flags)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
