"""Floors a little under what the shipped model reaches. It was fitted to these regions, so the
floors guard against regressions; benchmarks/accuracy_cpg.py has the held-out figures."""

import gzip
from functools import cache

import numpy as np
import pandas as pd
import pytest

import genohmm
from genohmm.api.opening import open_reader
from genohmm.evaluation.measures import by_base, by_feature, touching
from genohmm.results.summary import summarise

GENOMES = {"human": "human/hg38_regions.fa.gz", "mouse": "mouse/mm10_regions.fa.gz"}
each_species = pytest.mark.parametrize("species", GENOMES)


@pytest.fixture(scope="module")
def run(data, client, tmp_path_factory):
    @cache
    def result(genome, **options):
        store = tmp_path_factory.mktemp("cpg") / "out.zarr"
        path = data / GENOMES.get(genome, genome)
        return genohmm.run(path, "cpg", store, client=client, quiet=True, **options)

    return result


def bed(data, species, name="islands"):
    columns = ["chrom", "start", "end"]
    return pd.read_table(data / species / f"{name}.bed", names=columns, usecols=range(3))


@pytest.mark.parametrize(
    ("species", "options", "island_f1", "base_f1"),
    [
        ("human", {}, 0.84, 0.83),
        ("mouse", {}, 0.86, 0.84),
        ("human", {"mask_lowercase": True}, 0.88, 0.86),
        ("mouse", {"mask_lowercase": True}, 0.94, 0.90),
    ],
)
def test_calls_match_the_ucsc_islands(run, data, species, options, island_f1, base_f1):
    calls, truth = run(species, **options).features(), bed(data, species)
    assert by_feature(calls, truth).f1 >= island_f1
    assert by_base(calls, truth).f1 >= base_f1


@each_species
def test_calls_cover_as_many_transcription_starts_as_ucsc(run, data, species):
    starts = bed(data, species, "tss")
    ours, theirs = (
        touching(starts, side)[0].sum() for side in (run(species).features(), bed(data, species))
    )
    assert ours >= theirs > 0


@each_species
def test_the_sensitive_setting_finds_nearly_every_island(run, data, species):
    found = by_feature(run(species).features(threshold=0.07), bed(data, species))
    assert found.recall >= 0.97
    assert found.precision >= 0.52


@each_species
def test_training_converges_in_a_few_iterations(run, species):
    assert run(species).converged
    assert len(run(species).history) <= 8


@pytest.mark.parametrize(
    ("species", "contig"), [("human", "chr1_892852_6500839"), ("mouse", "chr4_153087219_156256945")]
)
def test_long_training_costs_no_accuracy(run, data, species, contig):
    """On the regions richest in islands, where the background is likeliest to take them over."""
    long = run(species, region=contig, iterations=100, tolerance=0)
    truth = bed(data, species).query("chrom == @contig")
    assert len(long.history) == 100
    for measure in (by_feature, by_base):
        usual = measure(run(species).features(contig), truth).f1
        assert measure(long.features(), truth).f1 >= usual - 0.01


@each_species
def test_mammals_get_no_warning(run, species):
    assert summarise(open_reader(run(species).path))["warnings"] == []


@pytest.mark.parametrize("genome", ["bacteria/ecoli_K12.fna.gz", "yeast/yeast_R64.fna.gz"])
def test_a_genome_without_islands_gets_a_warning_and_few_calls(run, cli, genome):
    result = run(genome)
    assert len(result.features()) <= 100
    said = cli("info", result.path)
    assert "has no CpG islands" in said.out + said.err


def test_the_other_strand_has_the_same_posterior(data):
    with gzip.open(data / GENOMES["human"]) as file:
        letters = b"".join(file.read(500_000).split(b"\n")[1:]).upper()
    mirrored = letters.translate(bytes.maketrans(b"ACGT", b"TGCA"))[::-1]
    one, other = (genohmm.posterior("cpg", text)[:, 0] for text in (letters, mirrored))
    assert one.max() > 0.99
    # A pair of bases is read at its second base, which on the other strand is one place along.
    assert np.abs(one[1:] - other[:0:-1]).max() < 0.1
