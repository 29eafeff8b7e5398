"""Spliced genes in every format, as other people's programs read them."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO

import genohmm
from genohmm.annotation.intervals import read_intervals
from genohmm.annotation.transcripts import transcripts
from support import spliced
from support.tools import tool


@pytest.fixture
def export(cli, tmp_path):
    def write(store, name, *flags):
        done = cli("export", store.path, "-o", tmp_path / name, *flags)
        assert done.code == 0, done.err
        return tmp_path / name

    return write


def records(path):
    return {record.id: str(record.seq) for record in SeqIO.parse(path, "fasta")}


def by_gffread(store, annotation, flag):
    genome = spliced.write_genome(store, annotation.with_name("genome.fa"))
    tool("gffread", "-g", genome, flag, made := annotation.with_name("made.fa"), annotation)
    return records(made)


@pytest.mark.parametrize("flags", [(), ("--ids", "position", "--id-prefix", "Dm")])
def test_genometools_validates_and_gffread_makes_the_same_sequences(cut, export, flags):
    gff, gtf = export(cut, "genes.gff3", *flags), export(cut, "genes.gtf", *flags)
    assert "input is valid" in tool("gt", "gff3validator", "-typecheck", "so", gff)
    proteins = records(export(cut, "genes.faa", *flags))
    assert len(proteins) > 100 and next(iter(proteins)).startswith(
        "Dm_gene_c" if flags else "gene_1.t1"
    )
    assert by_gffread(cut, gff, "-y") == proteins == by_gffread(cut, gtf, "-y")
    assert by_gffread(cut, gff, "-x") == records(export(cut, "genes.fa", *flags))


def test_ambiguous_codons_translate_as_in_gffread(make_store, export):
    codons = ["".join(codon) for codon in product("ACGTRYKMSWBDHVN", repeat=3)]
    body = "".join(c for c in codons if c not in (*spliced.STOPS, "TAR", "TRA"))
    path = np.array([0, *[spliced.NAMES.index("body+")] * (len(body) + 6), 0], np.uint8)
    store = spliced.store_of(make_store, path, f"AATG{body}TAAA", rows=4096)
    gff, faa = (export(store, name, "--max-unknown", 1) for name in ("genes.gff3", "genes.faa"))
    assert by_gffread(store, gff, "-y") == records(faa) != {}


@pytest.mark.parametrize("name", ["genes.gff3", "genes.gtf", "genes.bed"])
def test_an_export_reads_back_as_the_same_genes(cut, export, name):
    genes, read = genohmm.open(cut.path).features(), transcripts(read_intervals(export(cut, name)))
    places = genes[["chrom", "strand", "exons"]].itertuples(index=False, name=None)
    assert [(one.contig, one.strand, one.cds) for one in read] == list(places)
    assert [one.id for one in read] == [f"gene_{n + 1}.t1" for n in range(len(genes))]
    if name != "genes.bed":
        assert [one.phase for one in read] == genes["phase"].tolist()
        assert [one.partial for one in read] == genes["partial"].tolist()
    if name != "genes.gtf":
        tool("tabix", "-p", "bed" if name == "genes.bed" else "gff", export(cut, f"{name}.gz"))


@pytest.mark.parametrize("strand", "+-")
def test_gtf_parts_a_stop_codon_from_the_cds_even_across_an_intron(make_store, export, strand):
    drawing, letters = ".==-----=====-----==.", "AATGTAAGGGCCTGTAAGAAA"
    states = {".": "between", "=": f"body{strand}", "-": f"intron0{strand}2"}
    path = np.array([spliced.NAMES.index(states[c]) for c in drawing], np.uint8)
    if strand == "-":
        path, letters = path[::-1], spliced.reverse(letters)
    text = export(spliced.store_of(make_store, path, letters), "genes.gtf").read_text()
    rows = [line.split("\t") for line in text.splitlines()[1:]]
    expected = [
        *[("transcript", 2, 20, "."), ("exon", 2, 3, "."), ("exon", 9, 13, ".")],
        *[("exon", 19, 20, "."), ("CDS", 2, 3, "0"), ("CDS", 9, 12, "1")],
        *[("start_codon", 2, 3, "0"), ("start_codon", 9, 9, "1")],
        *[("stop_codon", 13, 13, "0"), ("stop_codon", 19, 20, "2")],
    ]
    if strand == "-":
        expected = [(kind, 22 - end, 22 - start, frame) for kind, start, end, frame in expected]
    assert sorted((r[2], int(r[3]), int(r[4]), r[7]) for r in rows) == sorted(expected)
    assert all(row[8].startswith('gene_id "gene_1"; transcript_id "gene_1.t1";') for row in rows)


def test_each_format_holds_the_probabilities(make_store, drawn, export):
    posterior = 0.75 * np.eye(5)[spliced.labels_of(drawn[0])] + [0.25, 0, 0, 0, 0]
    store = spliced.store_of(make_store, *drawn, posterior, rows=1 << 14)
    for name, column, score in (("g.gff3", 5, 0.75), ("g.gtf", 5, 0.75), ("g.bed", 4, 750)):
        assert set(pd.read_table(export(store, name), header=None, comment="#")[column]) == {score}
    table, genes = pd.read_table(export(store, "g.tsv")), genohmm.open(store.path).features()
    for row, exons in zip(table.itertuples(), genes["exons"], strict=True):
        assert row.exons == ",".join(f"{start}-{end}" for start, end in exons)
        assert str(row.exon_confidences) == ",".join(["0.7500"] * len(exons))


def test_a_result_without_genes_exports_none(make_store, export):
    store = spliced.store_of(make_store, np.zeros(40, np.uint8), "A" * 40)
    assert "exon_confidences\tid" in export(store, "genes.tsv").read_text()
    assert "input is valid" in tool("gt", "gff3validator", export(store, "genes.gff3"))
    for name in ("genes.gtf", "genes.bed", "genes.faa", "genes.fa"):
        assert all(line[0] == "#" for line in export(store, name).read_text().splitlines())


def test_gtf_is_for_genes(whole, cli):
    done = cli("export", whole.path, "--format", "gtf", "--label", "intron+")
    assert done.code == 2 and "GTF cannot hold them" in done.err and not done.out
