"""GenBank and GTF of genes, read back by Biopython, gffread and genohmm itself."""

import gzip

import pytest
from Bio import SeqIO
from Bio.Seq import Seq

import genohmm
from support.tools import tool

LONG_NAME = "NODE_1_length_5000_cov_31.415926"


@pytest.fixture(scope="module")
def letters(data):
    with gzip.open(data / "bacteria" / "ecoli_K12.fna.gz", "rt") as file:
        return str(SeqIO.read(file, "fasta").seq[:8_000])


def read_back(result, path, **options):
    count = result.export(path, **options)
    records = list(SeqIO.parse(path, "genbank"))
    found = [(r, f) for r in records for f in r.features if f.type in ("CDS", "misc_feature")]
    assert len(found) == count > 0
    return records, found


@pytest.mark.filterwarnings("error::Bio.BiopythonParserWarning")
@pytest.mark.parametrize("circular", [False, True])
def test_each_cds_translates_to_its_protein(circular, letters, tmp_path):
    turned = letters[1_000:] + letters[:1_000]
    genome = {"c.1": turned, "bare": "ATTAA" * 9, LONG_NAME: str(Seq(turned).reverse_complement())}
    result = genohmm.decode(genome, "bacterial-genes", tmp_path / "g.zarr", circular=circular)
    records, found = read_back(result, path := tmp_path / "g.gbk")
    assert {record.id: record.seq for record in records} == genome
    assert {r.annotations["topology"] for r in records} == {"circular" if circular else "linear"}
    for (record, cds), gene in zip(found, result.features().itertuples(), strict=True):
        protein = str(cds.extract(record.seq).translate(11)).removesuffix("*")
        assert cds.qualifiers["translation"] == [gene.protein] and protein[1:] == gene.protein[1:]
        assert ("<" in str(cds.location) or ">" in str(cds.location)) == gene.partial
    assert sum(len(cds.location.parts) == 2 for _, cds in found) == 2 * circular
    assert genohmm.evaluate(result, path)["f1"].tolist() == [1] * 4
    assert genohmm.score(path, "gc-content")["contig"].tolist() == list(genome)


def test_a_cut_end_is_marked_on_its_own_side(letters, tmp_path):
    genome = {"f": letters[1_000:2_900], "r": str(Seq(letters[1_000:2_900]).reverse_complement())}
    genohmm.decode(genome, "bacterial-genes", tmp_path / "g.zarr").export(tmp_path / "g.gb")
    text = (tmp_path / "g.gb").read_text()
    assert "     CDS             <3..1799\n" in text and "complement(102..>1898)\n" in text


def test_gffread_makes_the_same_proteins_from_gtf(letters, fasta, tmp_path):
    result = genohmm.decode({"c": letters}, "bacterial-genes", tmp_path / "g.zarr")
    result.export(gtf := tmp_path / "g.gtf")
    tool("gffread", gtf, "-g", fasta({"c": letters}), "-y", tmp_path / "p.faa")
    theirs = [str(record.seq)[1:] for record in SeqIO.parse(tmp_path / "p.faa", "fasta")]
    assert theirs == [protein[1:] for protein in result.features()["protein"]] != []


def test_other_features_and_what_was_not_decoded(make_store, tmp_path, caplog):
    store = make_store(lengths=(300, 200, 50), regions=[(0, 300), (320, 500)])
    result = genohmm.open(store.path)
    records, found = read_back(result, tmp_path / "x.gb")
    assert [str(r.seq) for r in records] == [store.letters[:300], "N" * 20 + store.letters[320:500]]
    rows = [(r.id, f.location.start, f.location.end, *f.qualifiers["label"]) for r, f in found]
    assert rows == [tuple(row[:4]) for row in result.features().itertuples(index=False)]
    assert "lacks the 20 bases" in caplog.text
    assert [r.id for r in read_back(result, tmp_path / "y.gb", region="c1")[0]] == ["c1"]
