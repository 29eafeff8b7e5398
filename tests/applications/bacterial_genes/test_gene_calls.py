"""Pieces of real genomes, with the starting parameters."""

import logging
from itertools import pairwise

import numpy as np
import pytest
import yaml

import genohmm
from genohmm.applications.bacterial_genes import calls, rebuild

PLACE = ["start", "end", "strand"]
THR_A = (336, 2799)  # E. coli's thrA, on the forward strand, as are thrB and thrC after it


def flipped(letters):
    return letters[::-1].translate(str.maketrans("ACGT", "TGCA"))


def places(genes):
    return set(genes[PLACE].itertuples(index=False, name=None))


@pytest.fixture
def coli(bacterium):
    return bacterium("ecoli_K12", 0, 60_000)[0]


@pytest.fixture
def decode(fasta, tmp_path, client):
    def run(records, model="bacterial-genes", **options):
        store = tmp_path / "genes.zarr"
        return genohmm.decode(fasta(records), model, store, client=client, update=True, **options)

    return run


def test_the_other_strand_gives_the_same_genes(decode, coli):
    genes = decode({"own": coli, "other": flipped(coli)}).features(threshold=0.9)
    own, other = (genes[genes["chrom"] == name] for name in ("own", "other"))
    assert len(own) > 40
    assert len(set(own["protein"]) ^ set(other["protein"])) <= 2


@pytest.mark.parametrize("way", [str, flipped])
def test_genes_cut_by_a_contigs_end_are_partial_in_every_frame(decode, coli, way):
    whole = decode({"c": coli[:4000]}).features().set_index("end")["protein"][THR_A[1]]
    cuts = {"start": (1000, 2810), "stop": (100, 2000), "both": (1000, 2000)}
    records = {f"{k}{n}": way(coli[a + n : b + n]) for k, (a, b) in cuts.items() for n in range(3)}
    genes = decode(records).features(min_length=600)
    assert genes["chrom"].tolist() == list(records)
    for gene in genes.itertuples():
        assert gene.partial and gene.confidence > 0.95 and gene.protein in whole
        assert (gene.start_codon == "missing") == np.isnan(gene.start_confidence)
        assert (gene.start_codon == "missing") == (not gene.chrom.startswith("stop"))
        assert (gene.stop_codon == "missing") == (not gene.chrom.startswith("start"))


@pytest.mark.parametrize("way", [str, flipped])
def test_a_gene_may_end_at_or_just_before_a_contigs_end(decode, coli, way):
    records = {f"c{n}": way(coli[200 : THR_A[1] + n]) for n in range(4)}
    genes = decode(records).features(min_length=600)
    assert (genes["end"] - genes["start"]).tolist() == [THR_A[1] - THR_A[0]] * 4
    assert not genes["partial"].any()


@pytest.mark.parametrize("size", [69, 70, 3000])
def test_no_gene_crosses_a_gap(decode, coli, size):
    genes = decode({"c": coli[:1500] + "N" * size + coli[1569:6000]}).features(min_length=600)
    before, after = genes.iloc[0], genes.iloc[1]
    assert (before["start"], before["end"], before["stop_codon"]) == (THR_A[0], 1500, "missing")
    assert (after["start"], after["start_codon"]) == (1500 + size, "missing")
    assert after["end"] == THR_A[1] + size - 69


def test_a_few_unknown_bases_leave_a_gene_whole(decode, coli):
    genes = decode({"c": coli[:1500] + "NNRNNN" + coli[1506:4000]}).features(min_length=2000)
    assert places(genes) == {(*THR_A, "+")}
    assert genes["protein"][0].startswith("MRVLKFGG") and genes["protein"][0].count("X") == 2


def test_overlapping_genes_are_both_called(decode, bacterium):
    letters, truth = bacterium("ecoli_K12", 0, 300_000)
    called, rows = places(decode({"c": letters}).features()), sorted(places(truth))
    found = {}
    for left, right in pairwise(rows):
        if right[0] < left[1] and {left, right} <= called:
            found.setdefault(left[2] + right[2], set()).add(left[1] - right[0])
    assert found["++"] >= {1, 4} and found["--"] >= {1, 4} and found["+-"]
    assert max(found["++"] | found["--"]) > 7


def test_windows_regions_labels_and_per_state_stores_give_the_same_rows(decode, coli, monkeypatch):
    records = {"a": coli[:9000], "empty": "", "tiny": "AT", "gap": "N" * 80, "b": coli[9000:16000]}
    result = decode(records)
    genes = result.features()
    assert len(genes) > 10
    assert places(result.features("a:1,000-1,010")) == {(*THR_A, "+")}
    assert places(result.features(labels="reverse")) == places(genes[genes["strand"] == "-"])
    assert set(result.features(labels="noncoding")["name"]) == {"noncoding"}
    assert len(places(result.features(decoding="viterbi")) & places(genes)) >= len(genes) - 3
    monkeypatch.setattr(calls, "_WINDOW", 1001)
    assert result.features().equals(genes)
    monkeypatch.undo()
    assert places(decode(records, per_state=True).features()) == places(genes)


def test_a_phage_falls_back_says_so_and_exports_genes_and_proteins(cli, data, tmp_path):
    store, gff, faa = (tmp_path / name for name in ("l.zarr", "l.gff3", "l.faa"))
    done = cli("run", data / "bacteria" / "lambda.fna.gz", "-m", "bacterial-genes", "-o", store)
    assert done.code == 0 and "too little to train on" in done.err and "code 11" in done.err
    assert cli("export", store, "-o", gff).code == cli("export", store, "-o", faa).code == 0
    rows = [line.split("\t") for line in gff.read_text().splitlines() if line[0] != "#"]
    assert ["CDS", "711", "2636"] in [row[2:5] for row in rows]  # the terminase, with its stop
    assert all("start_confidence=" in row[8] for row in rows if "partial=false" in row[8])
    assert faa.read_text().count(">") == len(rows) and "\nMNISNSQVNRLRHF" in faa.read_text()


def test_the_code_is_chosen_even_from_little_and_can_be_told(fasta, bacterium, client, caplog):
    genome = fasta({"c": bacterium("mgenitalium_G37", 0, 30_000)[0]})
    with caplog.at_level(logging.INFO, "genohmm"):
        assert "code 4" in genohmm.train(genome, "bacterial-genes", client=client).model.description
    told = genohmm.train(genome, "bacterial-genes", client=client, genetic_code=11)
    assert "code 11" in told.model.description
    with pytest.raises(genohmm.InputError, match="11, 4 or 25, not 6"):
        genohmm.train(genome, "bacterial-genes", client=client, genetic_code=6)


def test_the_wrong_code_or_no_genes_at_all_is_warned_of(decode, bacterium, coli, cli):
    def told(letters):
        return cli("info", decode({"c": letters}).path)

    random = "".join(np.random.default_rng(0).choice(list("ACGT"), 30_000))
    for letters in (random, bacterium("mgenitalium_G37", 0, 60_000)[0]):
        assert "genetic code 11 is its own" in str(told(letters))
    assert "its own" not in str(told(coli))


def test_an_edited_model_gets_plain_training_and_keeps_what_is_frozen(fasta, coli, client):
    edited = yaml.safe_load(rebuild.PATH.read_text())
    edited["states"]["operon+"]["frozen"] = ["emit"]
    trained = genohmm.train(fasta({"c": coli[:20_000]}), edited, client=client, iterations=1)
    assert len(trained.history) == 1
    assert trained.model.states[0].emit[0].tolist() == [edited["states"]["operon+"]["emit"]]


def test_a_genome_of_nothing_but_gaps_has_no_genes(fasta, tmp_path, client):
    result = genohmm.run(fasta({"c": "N" * 300}), "bacterial-genes", tmp_path / "n", client=client)
    assert result.features().empty


def test_ribosomal_rna_has_a_state_of_its_own(fasta, bacterium, tmp_path, client):
    genome = fasta({"c": bacterium("mgenitalium_G37", 150_000, 200_000)[0]})
    result = genohmm.run(genome, "bacterial-genes", tmp_path / "g", client=client)
    path = np.array(result.states)[result.viterbi("c")]
    assert np.mean(path[20_100:24_600] == "rna+") > 0.8  # 16S and 23S
    assert np.mean(path == "rna+") < 0.15


def test_the_track_covers_whole_genes_and_cds_names_both_strands(decode, coli, cli):
    result = decode({"c": coli[:6_000]})
    rows = [
        line.split() for line in cli("export", result.path, "--format", "bedgraph").out.splitlines()
    ]
    sizes = [int(row[2]) - int(row[1]) for row in rows]
    track = np.repeat([float(row[3]) for row in rows], sizes)
    outside = result.posterior("c")[:, result.labels.index("noncoding")]
    np.testing.assert_allclose(track, 1 - outside, atol=0.01)
    assert len(result.features()) and result.features(labels="CDS").equals(result.features())


def test_flags_that_genes_cannot_heed_are_refused(decode, coli, fasta, client):
    with pytest.raises(genohmm.InputError, match="Drop --merge"):
        decode({"c": coli[:3_000]}).features(merge=500)
    with pytest.raises(genohmm.InputError, match="Drop --restarts"):
        genohmm.train(fasta({"c": coli}), "bacterial-genes", restarts=2, client=client)
