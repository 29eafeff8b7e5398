"""Contigs of several genomes."""

from dataclasses import replace

import numpy as np
import pytest

import genohmm
from genohmm.applications.bacterial_genes.grouping import gc_peaks, reads_tga
from genohmm.applications.bacterial_genes.mixture import components, mixture_of
from genohmm.applications.bacterial_genes.starting import starting_model
from genohmm.evaluation.measures import by_stop

PARTS = {"rich": (0.65, 11), "plain": (0.5, 11), "poor": (0.3, 4)}


@pytest.fixture(scope="module")
def mixture():
    models = {name: starting_model(*part) for name, part in PARTS.items()}
    return mixture_of(models, dict.fromkeys(PARTS, 1 / 3), "three")


def codes(genes):
    return {name: set(own) for name, own in genes.groupby("chrom")["transl_table"]}


def test_each_contig_gets_its_own_genetic_code(bacterium, fasta, tmp_path, client):
    host, guest = bacterium("ecoli_K12", 0, 45_000), bacterium("mgenitalium_G37", 0, 20_000)
    genome = fasta({"host": host[0], "empty": "", "guest": guest[0], "gap": "N" * 99})
    options = {"client": client, "update": True, "iterations": 2}
    genes = genohmm.run(genome, "bacterial-genes", tmp_path / "g", **options).features()
    assert codes(genes) == {"host": {11}, "guest": {4}}
    assert not genes["protein"].str.contains("*", regex=False).any()
    for name, (_, truth) in {"host": host, "guest": guest}.items():
        assert by_stop(genes, truth.assign(chrom=name)).recall > 0.85
    # The store's model is a mixture too, which training knows as its own.
    retold = genohmm.train(genome, tmp_path / "g", genetic_code=11, iterations=1, client=client)
    assert "code4" not in retold.model.description and "code 4" not in retold.model.description
    one = genohmm.train(genome, "bacterial-genes", mixture="no", iterations=1, client=client)
    assert list(components(one.model)) == [""]


def test_short_contigs_are_sorted_and_a_draft_of_one_genome_is_not(bacterium, fasta, client):
    def found(*names):
        letters = "".join(bacterium(name, 200_000, 230_000)[0] for name in names)
        genome = fasta({f"c{n}": letters[n : n + 1000] for n in range(0, len(letters), 1000)})
        model = genohmm.train(genome, "bacterial-genes", client=client, iterations=1).model
        return sorted(name[-2:] for name in components(model))

    assert found("ecoli_K12") == [""]
    assert found("mtuberculosis_H37Rv", "mgenitalium_G37") == ["11", "11", "e4"]


@pytest.mark.parametrize("chunk_size", [None, 1500])
def test_a_contig_decodes_as_under_its_component_alone(
    mixture, chunk_size, bacterium, fasta, tmp_path, client
):
    sources = {"poor": "mgenitalium_G37", "rich": "mtuberculosis_H37Rv", "plain": "ecoli_K12"}
    records = {
        f"{name}-{start}": bacterium(source, start, start + size)[0]
        for start, size in ((5_000, 4_000), (12_000, 1_100))
        for name, source in sources.items()
    }
    genohmm.save_model(mixture, saved := tmp_path / "mixture.json")
    options = {"client": client, "chunk_size": chunk_size}
    result = genohmm.decode(fasta(records), saved, tmp_path / "g", **options)
    for contig, letters in records.items():
        name = contig.partition("-")[0]
        alone = starting_model(*PARTS[name])
        expected = genohmm.posterior(alone, letters)
        np.testing.assert_allclose(result.posterior(contig), expected, atol=1e-5)
        path = np.array(result.states)[result.viterbi(contig)].tolist()
        assert path == [
            f"{alone.states[n].name}@{name}" for n in genohmm.viterbi(alone, letters).path
        ]
    assert codes(result.features()) == {c: {PARTS[c.partition("-")[0]][1]} for c in records}


def test_connected_components_are_refused(mixture):
    first = replace(mixture.states[0], next={"operon+@poor": 1.0})
    with pytest.raises(genohmm.InputError, match="must be unconnected"):
        components(replace(mixture, states=(first, *mixture.states[1:])))


@pytest.mark.parametrize("means", [[0.5], [0.27, 0.72], [0.25, 0.4, 0.56, 0.7]])
@pytest.mark.parametrize(("size", "spread"), [(1_000, 0.04), (50_000, 0.015)])
def test_a_peak_is_found_at_each_genomes_gc_share(means, size, spread):
    gc = np.random.default_rng(0).normal(np.repeat(means, 300), spread)
    np.testing.assert_allclose(np.sort(gc_peaks(gc, np.full(len(gc), size))), means, atol=0.02)


def test_a_small_stranger_needs_to_be_far_off_or_asked_for():
    bases = np.array([5e6, 3e4])
    assert len(gc_peaks(np.array([0.5, 0.42]), bases)) == 1
    assert len(gc_peaks(np.array([0.5, 0.42]), bases, is_mixture=True)) == 2
    assert len(gc_peaks(np.array([0.5, 0.3]), bases)) == 2


def test_a_frameshift_is_no_code_4_and_a_contig_without_tga_follows_its_neighbours():
    assert not reads_tga(np.array([25.0, *[-3.0] * 20])).any()
    assert reads_tga(np.array([-1.0, *[60.0] * 20])).all()
    assert reads_tga(np.array([60.0, 1.0, *[-30.0] * 20])).tolist() == [True, *[False] * 21]
