"""Genes, and their probabilities, from a stored result."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from Bio.Seq import Seq

import genohmm
from genohmm.ranges import runs_of
from support import spliced
from support.spliced import LABELS, NAMES


def protein(letters, rows, strand):
    coding = "".join(letters[row] for row in rows)
    return str(Seq(coding if strand == "+" else spliced.reverse(coding)[::-1]).translate())


def spans(rows, offset=0):
    flags = np.zeros(max(rows) + 1, bool)
    flags[rows] = True
    return tuple(map(tuple, (runs_of(flags) - offset).tolist()))


def test_whole_genes_are_those_of_the_path(whole, drawn):
    truth, found = spliced.genes_of(drawn[0]), genohmm.open(whole.path).features()
    assert len(truth) > 50 and found["exons"].tolist() == [spans(gene.rows) for gene in truth]
    assert found["strand"].tolist() == [gene.strand for gene in truth]
    assert (found["protein"] + "*").tolist() == [protein(drawn[1], g.rows, g.strand) for g in truth]
    assert not found["partial"].any() and (found["confidence"] == 1).all()
    assert set(found["start_codon"]) == {"ATG"} and set(found["stop_codon"]) == {"TAA"}


def test_a_cut_gene_keeps_the_frame_of_the_whole(cut, drawn):
    path, expected = drawn[0], []
    zone = np.where(
        cut.in_gap, -1, cut.contig_of * 1000 + np.cumsum(np.diff(cut.in_gap, prepend=0) > 0)
    )
    for gene in spliced.genes_of(path):
        codons = np.reshape(gene.rows, (-1, 3))
        for own in sorted(set(zone[gene.rows]) - {-1}):
            rows = [row for row in gene.rows if zone[row] == own]
            kept = codons[(zone[codons] == own).all(1)].ravel().tolist()
            residues = protein(drawn[1], kept, gene.strand).rstrip("*")
            if residues and any(NAMES[path[row]].startswith("body") for row in rows):
                stub = [row for row in rows[: rows.index(kept[0])] if abs(row - kept[0]) > 2]
                contig = cut.contig_of[rows[0]]
                exons = spans(rows[len(stub) :], cut.contigs.offsets[contig])
                phase = rows.index(kept[0]) - len(stub)
                expected.append((f"c{contig}", exons, phase, residues, rows != gene.rows))
    found = genohmm.open(cut.path).features()
    columns = found[["chrom", "exons", "phase", "protein", "partial"]]
    assert list(columns.itertuples(index=False, name=None)) == expected
    both = found[(found["start_codon"] == "missing") & (found["stop_codon"] == "missing")]
    assert len(set(zip(both["strand"], both["phase"], strict=True))) == 6


@pytest.mark.parametrize("strand", "+-")
def test_a_record_that_is_just_one_gene_is_whole(make_store, drawn, strand):
    rows = next(gene for gene in spliced.genes_of(drawn[0]) if gene.strand == strand).rows
    own = slice(min(rows), max(rows) + 1)
    found = genohmm.open(spliced.store_of(make_store, drawn[0][own], drawn[1][own]).path).features()
    assert found[["start", "end", "partial"]].values.tolist() == [[0, own.stop - own.start, False]]


@pytest.mark.parametrize("into", [3, 4, 5])
def test_an_origin_cuts_a_gene_in_frame(make_store, into):
    path = [NAMES.index(name) for name in ("start+0", "start+1", "start+2", *["body+"] * 12)]
    path += [NAMES.index(name) for name in ("stop+0", "stop+1", "stop+2", *["between"] * 9)]
    letters, origin = "ATGGCCGACTGCCACTAA" + "A" * 9, 3 + into
    turned = np.roll(np.array(path, np.uint8), -origin), letters[origin:] + letters[:origin]
    found = genohmm.open(spliced.store_of(make_store, *turned, circles=[0]).path).features()
    assert found["protein"].tolist() == ["DCH" if into == 3 else "CH", "MA"]
    assert found["partial"].all()


def test_a_region_gives_whole_the_genes_that_it_touches(whole, cut):
    rng = np.random.default_rng(0)
    for store in (whole, cut):
        result = genohmm.open(store.path)
        every = result.features()
        for row in rng.integers(store.contigs.total, size=25):
            contig = store.contig_of[row]
            start = row - store.contigs.offsets[contig]
            end = min(start + rng.choice([1, 700]), store.contigs.lengths[contig])
            near = (
                (every["chrom"] == f"c{contig}") & (every["start"] < end) & (every["end"] > start)
            )
            found = result.features(f"c{contig}:{start + 1}-{end}")
            pd.testing.assert_frame_equal(found, every[near].reset_index(drop=True))


def mixed(*alternatives):
    """Paths drawn as text, where = is coding and - is intron, each with its probability."""
    codes = {".": 0, "=": 1, "-": 2}
    return sum(chance * np.eye(5)[[codes[c] for c in text]] for text, chance in alternatives)


CALLED = "....======-----======...."
RIVALS = {
    "another start": ([("." + "=" * 9 + CALLED[10:], 0.25)], [0.75, 1], 0.75),
    "another donor": ([(CALLED[:7] + "---" + CALLED[10:], 0.5)], [0.5, 1], 0.5),
    "no gene": ([("." * 25, 0.25)], [0.75, 0.75], 0.75),
    "an exon within the intron": ([(CALLED[:12] + "=" + CALLED[13:], 0.25)], [1, 1], 0.75),
    "an intron within an exon": ([(CALLED[:17] + "--" + CALLED[19:], 0.25)], [1, 0.75], 0.75),
    "two doubts that are independent": (
        [
            ("." + "=" * 9 + CALLED[10:], 0.25),
            (CALLED[:15] + "---" + CALLED[18:], 0.25),
            ("." + "=" * 9 + "-" * 8 + CALLED[18:], 0.25),
        ],
        [0.5, 0.5],
        0.25,
    ),
}


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize(("rivals", "exons", "gene"), RIVALS.values(), ids=RIVALS)
def test_probabilities_are_those_of_the_paths(make_store, strand, rivals, exons, gene):
    posterior = mixed((CALLED, 1 - sum(chance for _, chance in rivals)), *rivals)
    states = {".": "between", "=": f"body{strand}", "-": f"intron0{strand}2"}
    path = np.array([NAMES.index(states[c]) for c in CALLED], np.uint8)
    letters = "AAAAATGGCCGTAAGGCCTAAAAAA"
    if strand == "-":
        path, letters = path[::-1], spliced.reverse(letters)
        posterior, exons = posterior[::-1][:, [0, 3, 4, 1, 2]], exons[::-1]
    result = genohmm.open(spliced.store_of(make_store, path, letters, posterior, rows=16).path)
    (found,) = result.features().itertuples()
    assert found.exon_confidences == pytest.approx(exons) and found.confidence == pytest.approx(
        gene
    )
    assert len(result.features(threshold=gene - 0.01)) == 1
    assert len(result.features(threshold=gene + 0.01, decoding="viterbi")) == 0


def test_flags_choose_among_the_genes(whole):
    result = genohmm.open(whole.path)
    every = result.features()

    def starts(**given):
        return result.features(**given)["start"].tolist()

    assert starts(labels="gene") == starts(labels="CDS") == every["start"].tolist()
    assert starts(labels="coding-") == every["start"][every["strand"] == "-"].tolist()
    assert starts(labels="gene+") == every["start"][every["strand"] == "+"].tolist()
    assert starts(min_length=150) == every["start"][every["coding_length"] >= 150].tolist()
    introns = result.features(labels=["intron+", "intron-"], decoding="posterior")
    assert len(introns) == sum(len(exons) - 1 for exons in every["exons"])
    assert (
        result.features(threshold=0.5).attrs["rules"] == "Viterbi decoding, confidence at least 0.5"
    )
    with pytest.raises(genohmm.InputError, match="come from the Viterbi path"):
        result.features(decoding="posterior")
    with pytest.raises(genohmm.InputError, match="never merged"):
        result.features(merge=10)


def test_genes_of_unknown_bases_are_dropped_or_partial(make_store, drawn):
    first, second = (gene.rows for gene in spliced.genes_of(drawn[0])[:2])
    letters = np.array(list(drawn[1]))
    letters[first[3:]], letters[second[:1]] = "N", "N"
    result = genohmm.open(spliced.store_of(make_store, drawn[0], "".join(letters)).path)
    found = result.features().iloc[0]
    assert (found["start"], found["partial"], found["protein"][0]) == (min(second), True, "X")
    assert result.features(max_unknown=1)["start"][0] == min(first)


def test_the_summary_counts_genes_and_exons_without_pandas(cut):
    code = (
        "import sys, json; from genohmm.api.opening import open_reader;"
        "from genohmm.results.summary import summarise;"
        f"found = summarise(open_reader({str(cut.path)!r}))['features'];"
        "print(json.dumps([found, 'pandas' in sys.modules]))"
    )
    counts, has_pandas = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    genes = genohmm.open(cut.path).features()
    assert counts == {
        "gene": {"count": len(genes), "bases": (genes["end"] - genes["start"]).sum()},
        "exon": {"count": genes["exons"].map(len).sum(), "bases": genes["coding_length"].sum()},
    }
    assert not has_pandas


def test_a_decoded_genome_has_the_same_genes_however_it_is_cut_up(drawn, fasta, tmp_path, client):
    letters = drawn[1]
    genome = fasta({"a": letters[:4000] + "N" * 70 + letters[4070:9000], "b": letters[9000:12000]})
    one, other = (
        genohmm.decode(genome, spliced.MODEL, tmp_path / f"{n}.zarr", client=client, **given)
        for n, given in enumerate([{}, {"chunk_size": 512, "per_state": True}])
    )
    assert one.labels == LABELS
    found, again = one.features(), other.features()
    assert len(found) > 20 and found["exons"].tolist() == again["exons"].tolist()
    np.testing.assert_allclose(found["confidence"], again["confidence"], atol=0.01)
    assert not found["protein"].str.contains("X").any()
    assert all(
        0 <= gene.confidence <= min(gene.exon_confidences) + 1e-4 for gene in found.itertuples()
    )
