"""`evaluate` on genes with introns: by stranded base, by exon, and by gene."""

import gzip
import json
import random
import runpy

import pytest

from genohmm.evaluation.evaluate import evaluate

GENES = {
    "a": ("+", [(10, 40), (60, 90), (120, 150)], [(10, 40), (120, 150)]),
    "b": ("-", [(200, 230), (260, 290)]),
}


def gff3(genes, partial=()):
    """Without the rows of genes, which filters often drop."""
    lines = []
    for gene, (strand, *isoforms) in genes.items():
        for n, exons in enumerate(isoforms):
            cut = ";partial=true" * (gene in partial)
            extent = f"{exons[0][0] + 1} {exons[-1][1]}"
            lines.append(f"c . mRNA {extent} . {strand} . ID={gene}{n};Parent={gene}{cut}")
            lines += [f"c . CDS {a + 1} {b} . {strand} 0 Parent={gene}{n}" for a, b in exons]
    return "".join(line.replace(" ", "\t") + "\n" for line in lines)


def gtf(genes, partial=()):
    lines = []
    for gene, (strand, *isoforms) in genes.items():
        for n, exons in enumerate(isoforms):
            ids, cut = f'gene_id "{gene}"; transcript_id "{gene}{n}";', ' partial "true";'
            rows = [("transcript", exons[0][0], exons[-1][1], ids + cut * (gene in partial))]
            rows += [("CDS", *exon, ids) for exon in exons]
            lines += [
                f"c\t.\t{k}\t{a + 1}\t{b}\t.\t{strand}\t0\t{text}\n" for k, a, b, text in rows
            ]
    return "".join(lines)


def bed12(genes):
    lines = []
    for strand, *isoforms in genes.values():
        for exons in isoforms:
            first, last = exons[0][0], exons[-1][1]
            sizes = "".join(f"{b - a}," for a, b in exons)
            starts = "".join(f"{a - first}," for a, _ in exons)
            lines.append(
                f"c {first} {last} x 0 {strand} {first} {last} 0 {len(exons)} {sizes} {starts}\n"
            )
    return "".join(lines)


@pytest.fixture
def scores(cli, save):
    """{measure: (true, found, called, right)}"""

    def score(calls, truth, *flags):
        done = cli("evaluate", save(calls, "calls"), save(truth, "truth"), *flags, "--json")
        assert done.code == 0, done.err
        (found,) = json.loads(done.out)["measures"].values()
        return {by: (m["true"], m["found"], m["called"], m["right"]) for by, m in found.items()}

    return score


@pytest.mark.parametrize("write_truth", [gff3, gtf, bed12])
@pytest.mark.parametrize("write_calls", [gff3, gtf, bed12])
def test_one_isoform_finds_its_gene_and_strands_are_apart(write_calls, write_truth, scores):
    calls = {"x": ("+", [(10, 40), (120, 150)]), "y": ("+", [(200, 230), (260, 290)])}
    found = scores(write_calls(calls), write_truth(GENES))
    assert found["base"] == (150, 60, 120, 60)
    assert found["exon"] == (5, 2, 4, 2)
    assert found["gene"] == (2, 1, 2, 1)


def test_a_gene_with_true_exons_and_true_ends_may_still_be_wrong(scores):
    truth = {"a": ("+", GENES["a"][1])}
    found = scores(gff3({"x": ("+", GENES["a"][2])}), gff3(truth))
    assert (found["both ends"], found["exon"]) == ((1, 1, 1, 1), (3, 2, 2, 2))
    assert found["gene"] == (1, 0, 1, 0)


@pytest.mark.parametrize("write", [gff3, gtf])
def test_a_partial_gene_is_left_out_with_the_calls_on_its_strand(write, scores):
    calls = {"x": ("-", [(235, 250)]), "y": ("+", [(235, 250)]), "z": GENES["a"]}
    found = scores(gff3(calls), write(GENES, partial=["b"]))
    assert (found["gene"], found["exon"]) == ((1, 1, 3, 2), (5, 3, 5, 3))


def test_bacterial_genes_and_other_types_are_scored_as_plain_features(scores):
    plain = {f"g{n}": ("+", [(300 + 50 * n, 330 + 50 * n)]) for n in range(60)}
    slipping = {"prfB": ("+", [(10, 40), (41, 80)])}
    for genes in (plain | {"b": GENES["b"]}, slipping):
        assert list(scores(gff3(genes), gff3(genes))) == ["feature", "base", "stop", "both ends"]
    assert "exon" not in scores(gff3(GENES), gff3(GENES), "--type", "mRNA")


def test_a_gene_that_changed_within_has_moved(scores, tmp_path):
    old, new = ({"a": ("+", exons)} for exons in GENES["a"][1:])
    scores(gff3(new), gff3(old), "--changes", tmp_path / "changes.bed")
    rows = [line.split("\t") for line in (tmp_path / "changes.bed").read_text().splitlines()]
    assert [row[3].partition(":")[0] for row in rows] == ["moved", "moved_from"]


@pytest.mark.parametrize("species", ["fly", "arabidopsis", "pombe", "worm", "human"])
def test_it_agrees_with_an_independent_scorer(species, data, save):
    truth, rng = data / "eukaryotes" / species / "test.gff3.gz", random.Random(1)
    lines = gzip.decompress(truth.read_bytes()).decode().splitlines(keepends=True)
    calls = save("".join(x for x in lines if "\tCDS\t" not in x or rng.random() > 0.1), "calls")
    expected = runpy.run_path(str(data / "eukaryotes" / "score.py"))["score"](truth, calls)
    (found,) = evaluate(str(calls), str(truth), None)["measures"].values()
    for by, theirs in expected.items():
        assert (found[by]["true"], found[by]["called"]) == (theirs["true"], theirs["called"])
        shares = [round(found[by][name], 4) for name in ("recall", "precision")]
        assert shares == [theirs["sensitivity"], theirs["precision"]]
