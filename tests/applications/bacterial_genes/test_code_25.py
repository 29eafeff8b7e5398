"""Codes 4 and 25 have the same stop codons, so only the user can tell them apart."""

import pytest
import yaml

import genohmm
from genohmm.applications.bacterial_genes import rebuild


def read_as(result, letters):
    """The residues that forward genes have for TGA, and the codes that they name."""
    genes = result.features(labels="forward")
    residues = {
        residue
        for gene in genes.itertuples()
        for residue, at in zip(gene.protein, range(gene.start, gene.end, 3), strict=False)
        if letters[at : at + 3] == "TGA"
    }
    return residues, set(genes["transl_table"])


def test_code_25_is_kept_by_results_and_model_files(bacterium, fasta, tmp_path, cli, client):
    letters = bacterium("mgenitalium_G37", 0, 110_000)[0]
    genome, saved, store = fasta({"c": letters}), tmp_path / "m.yaml", tmp_path / "g.zarr"
    flags = ("--genetic-code", 25, "--iterations", 1)
    done = cli("train", genome, "-m", "bacterial-genes", "-o", saved, *flags)
    assert "code 25 (TGA is Gly), as given" in done.err
    assert "genetic code 25" in genohmm.load_model(saved).description
    options = {"client": client, "update": True, "region": "c:1-20,000"}
    assert read_as(genohmm.decode(genome, saved, store, **options), letters) == ({"G"}, {25})
    assert read_as(genohmm.run(genome, saved, store, **options), letters) == ({"G"}, {25})
    retold = genohmm.run(genome, saved, store, genetic_code=4, **options)
    assert read_as(retold, letters) == ({"W"}, {4})


def test_choosing_code_4_says_that_25_looks_alike(bacterium, fasta, tmp_path, cli):
    def said(name, *flags):
        genome = fasta({"c": bacterium(name, 0, 20_000)[0]})
        return cli("train", genome, "-m", "bacterial-genes", "-o", tmp_path / "m.yaml", *flags).err

    assert "--genetic-code 25" in said("mgenitalium_G37")
    assert "code 25" not in said("mgenitalium_G37", "--genetic-code", 4) + said("ecoli_K12")


def test_a_model_file_with_an_unknown_code_is_refused(fasta, client):
    edited = yaml.safe_load(rebuild.PATH.read_text())
    edited["features"]["genetic_code"] = 6
    edited["states"]["operon+"]["frozen"] = ["emit"]
    with pytest.raises(
        genohmm.InputError, match=r"genetic_code: 6 is not supported\. Use 11, 4 or 25"
    ):
        genohmm.train(fasta({"c": "ACGT" * 50}), edited, client=client)
