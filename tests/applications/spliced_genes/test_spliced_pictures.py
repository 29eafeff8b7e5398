"""A store of spliced genes beside an annotation: scored, drawn, and written as GenBank."""

import json
import re

import numpy as np
import pytest
from Bio import SeqIO

import genohmm


@pytest.mark.parametrize("name", ["genes.gff3", "genes.gtf", "genes.gbk"])
def test_a_store_scores_perfectly_against_its_own_export(cut, name, tmp_path):
    result = genohmm.open(cut.path)
    result.export(tmp_path / name)
    scores, genes = genohmm.evaluate(result, tmp_path / name).set_index("by"), result.features()
    assert scores.loc[["base", "exon", "gene"], "f1"].tolist() == [1, 1, 1]
    assert scores.loc["exon", "true"] == genes["exons"].map(len).sum()
    assert scores.loc["gene", "true"] == (~genes["partial"]).sum()


def test_genbank_joins_the_exons_in_their_frame(cut, tmp_path):
    (result := genohmm.open(cut.path)).export(tmp_path / "genes.gbk")
    made = []
    for record in SeqIO.parse(tmp_path / "genes.gbk", "genbank"):
        for cds in (feature for feature in record.features if feature.type == "CDS"):
            letters = cds.extract(record.seq)[int(cds.qualifiers["codon_start"][0]) - 1 :]
            made.append(str(letters[: len(letters) // 3 * 3].translate()).removesuffix("*"))
    assert made == result.features()["protein"].tolist()


@pytest.fixture
def gene(whole, tmp_path):
    """One of several exons, the region that it fills, and a file of all the genes."""
    result = genohmm.open(whole.path)
    result.export(tmp_path / "known.gff3")
    found = next(one for one in result.features().itertuples() if len(one.exons) > 2)
    return found, f"{found.chrom}:{found.start + 1}-{found.end}", tmp_path / "known.gff3"


def test_a_figure_has_a_box_for_each_exon_in_both_panels(whole, gene):
    found, region, known = gene
    figure = genohmm.open(whole.path).plot(region, annotation=known)
    panels = {axes.get_ylabel(): axes for axes in figure.axes}
    for name in ("calls", "known"):
        introns, boxes = panels[name].collections[:2]
        spans = [(box.vertices[:, 0].min(), box.vertices[:, 0].max()) for box in boxes.get_paths()]
        np.testing.assert_allclose(spans, found.exons, atol=1)
        assert introns.get_segments()[0][:, 0].tolist() == [found.start, found.end]
    written = {text.get_text() for text in panels["calls"].texts}
    assert written and written <= {f"{chance:.2f}" for chance in found.exon_confidences}


def test_the_terminal_shows_exons_joined_by_introns(whole, gene, cli, monkeypatch):
    found, region, known = gene
    monkeypatch.setenv("COLUMNS", "5000")
    lines = cli("view", whole.path, region, "--annotation", known).out.splitlines()
    calls, truth = (
        next(line for line in lines if line.startswith(name)).partition("│")[2]
        for name in ("gene calls", "known")
    )
    assert calls == truth and len(re.findall("[<>]+", calls)) == len(found.exons)
    assert set(calls) == {"─", ">" if found.strand == "+" else "<"}


def test_the_report_holds_the_exons_of_calls_and_annotation(whole, gene, cli, tmp_path):
    done = cli("report", whole.path, "--annotation", gene[2], "-o", tmp_path / "r.html")
    assert done.code == 0, done.err
    page = (tmp_path / "r.html").read_text()
    data = json.loads(re.search(r'application/json"[^>]*>(.*?)</script>', page)[1])
    genes, (known,) = genohmm.open(whole.path).features(), data["annotations"]
    assert data["features"]["cuts"] == known["cuts"]
    assert [len(cuts) // 2 + 1 for cuts in known["cuts"]] == genes["exons"].map(len).tolist()
    assert len(data["features"]["exonConfidence"]) == genes["exons"].map(len).sum()
