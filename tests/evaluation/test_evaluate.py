"""`evaluate` on stores and files."""

import json

import pytest

import genohmm


@pytest.fixture
def scored(cli):
    def score(*arguments):
        done = cli("evaluate", *arguments, "--json")
        assert done.code == 0, done.err
        return json.loads(done.out)

    return score


@pytest.fixture
def bed(tmp_path):
    def write(name, *rows):
        (tmp_path / name).write_text("".join(row.replace(" ", "\t") + "\n" for row in rows))
        return tmp_path / name

    return write


def counts(scores):
    return [scores[name] for name in ("true", "found", "called", "right")]


def test_two_files_are_scored_whatever_their_spelling_of_contigs(cli, bed):
    calls = bed("calls.bed", "chr1 0 100", "chr1 500 600", "chr2 0 50")
    truth = bed("truth.bed", "1 50 150", "1 600 700", "2 0 50", "3 0 50")
    assert [line.split() for line in cli("evaluate", calls, truth).out.splitlines()] == [
        ["label", "by", "recall", "precision", "F1", "true", "found", "called", "right"],
        ["all", "feature", "0.500", "0.667", "0.571", "4", "2", "3", "2"],
        ["all", "base", "0.333", "0.400", "0.364", "300", "100", "250", "100"],
    ]


@pytest.mark.parametrize("suffix", ["bed", "gff3.gz"])
def test_a_store_matches_its_own_export_label_by_label(awkward, cli, scored, tmp_path, suffix):
    cli("export", awkward.path, "-o", path := tmp_path / f"x.{suffix}")
    for sides in ((awkward.path, path), (path, awkward.path), (path, path)):
        found = scored(*sides)["measures"]
        assert sorted(found) == sorted(awkward.labels)
        assert {scores["f1"] for by in found.values() for scores in by.values()} == {1}
    assert list(scored(awkward.path, path, "--label", awkward.labels[1])["measures"]) == [
        awkward.labels[1]
    ]


def test_truth_where_nothing_was_decoded_is_left_out(make_store, cli, bed):
    store = make_store(regions=[(0, 100)])
    truth = bed("truth.bed", "c0 10 20 x", "c0 200 220 y", "c1 0 9 z", "chrUn 0 9 w")
    done = cli("evaluate", store.path, truth, "--label", "hit", "--threshold", 0, "--json")
    assert counts(json.loads(done.out)["measures"]["hit"]["feature"]) == [1, 1, 1, 1]
    assert "Left out 3 features" in done.err


def test_only_the_decoded_bases_of_a_true_feature_count(make_store, scored, bed):
    store, truth = make_store(regions=[(0, 100)]), bed("truth.bed", "c0 90 150 x", "c0 95 160 y")
    found = scored(store.path, truth, "--label", "hit", "--threshold", 0)["measures"]["hit"]
    assert counts(found["base"]) == [10, 10, 100, 10]


def test_the_parts_of_a_gene_in_gff_make_one_gene(scored, bed):
    truth = bed(
        "truth.gff3",
        "a . region 1 900 . + . ID=a",
        "a . gene 1 90 . + . ID=g1",
        "a . CDS 1 90 . + 0 ID=c1",
        "a . CDS 301 330 . - 0 ID=c2",
        "a . CDS 201 299 . - 0 ID=c2",
    )
    calls = bed("calls.bed", "a 30 90 x 0 +", "a 200 330 y 0 -", "a 400 490 z 0 +")
    found = scored(calls, truth)["measures"]["all"]
    assert counts(found["stop"]) == [2, 2, 3, 2] and counts(found["both ends"]) == [2, 1, 3, 1]
    assert scored(calls, truth, "--type", "gene")["measures"]["all"]["stop"]["true"] == 1


def test_names_of_single_features_are_not_taken_for_labels(scored, bed):
    genes = bed("genes.bed", "a 0 90 thrA 0 +", "a 99 300 thrB 0 +", "a 400 700 thrC 0 -")
    assert list(scored(genes, genes)["measures"]) == ["all"]


def test_a_published_annotation_matches_its_own_genes(scored, data):
    stem = data / "bacteria" / "mtuberculosis_H37Rv"
    (found,) = scored(f"{stem}.cds.bed", f"{stem}.gff3.gz")["measures"].values()
    assert counts(found["both ends"]) == [3906] * 4


def test_two_stores_show_what_a_reprocessing_changed(fasta, client, cli, scored, tmp_path):
    island, plain = "CGCGGCGCCG" * 40, "ATTATGCATA" * 100
    blank = plain[:400]
    for name, parts, more in (
        ("old", [island, island, island, blank], {}),
        ("new", [island, island[:300] + plain[:100], blank, island], {"extra": plain + island}),
    ):
        genome = fasta({"x": plain + plain.join(parts) + plain, **more}, f"{name}.fa")
        genohmm.decode(genome, "cpg", tmp_path / f"{name}.zarr", client=client)
    new, old, changes = (tmp_path / name for name in ("new.zarr", "old.zarr", "changes.bed"))
    card = scored(new, old, "--changes", changes)
    assert card["changes"] == {"island": {"same": 1, "moved": 1, "new": 2, "lost": 1}}
    assert set(card["differences"]) == {"sequence", "contigs", "bases", "log-likelihood"}
    kinds = [row.split("\t")[3].removesuffix(":island") for row in changes.read_text().splitlines()]
    assert kinds == ["new", "moved", "moved_from", "lost", "new"]
    assert scored(old, new)["changes"]["island"]["lost"] == 2
    assert "versions are the same" in cli("evaluate", new, new).out


def test_empty_files_score_without_nan(scored, bed):
    empty, full = bed("empty.bed"), bed("full.bed", "a 0 9")
    assert scored(empty, full)["measures"]["all"]["base"]["precision"] is None
    assert scored(full, empty)["measures"]["all"]["base"]["f1"] == 0


@pytest.mark.parametrize(
    ("row", "flags", "message"),
    [
        ("c0 0 9", "", "Say which to compare with --label"),
        ("scaffold 0 9", "--label hit", "line 1: no contig is named 'scaffold'"),
        ("c0 0 999", "--label hit", "this assembly"),
        ("c0 0 9", "--label hit --type CDS", "neither side is one"),
        ("c0 . gene 1 9 . + . ID=x", "--label hit --type gen", "Did you mean 'gene'"),
        ("c0 0 9", "--label hit --changes truth.txt", "is an input"),
    ],
)
def test_comparisons_that_would_mislead_are_refused(
    make_store, cli, bed, tmp_path, monkeypatch, row, flags, message
):
    monkeypatch.chdir(tmp_path)
    done = cli("evaluate", make_store().path, bed("truth.txt", row), *flags.split())
    assert (done.code, done.out) == (2, "") and message in done.err
