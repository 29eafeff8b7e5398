"""Learning how an annotation chooses its starts, and choosing so."""

from dataclasses import replace

import numpy as np
import pytest

import genohmm
from genohmm.applications.bacterial_genes.start_weights import (
    StartWeights,
    fit_start_weights,
    start_shares,
)
from genohmm.evaluation.measures import measures

STOPS, STARTS = ("TAA", "TAG", "TGA"), ("ATG", "GTG", "TTG")


def test_the_fit_finds_the_weights_that_chose_the_starts():
    random, true, genes = np.random.default_rng(1), StartWeights(0.5, 2, 1, -1, -3), []
    for size in random.integers(1, 9, 8000):
        terms = random.normal(0, 1, (size, len(true)))
        genes.append(terms - terms[random.choice(size, p=start_shares(true, terms))])
    assert fit_start_weights(genes) == pytest.approx(true, abs=0.15)


@pytest.mark.parametrize("genes", [[], [np.zeros((1, 5))] * 3])
def test_genes_with_no_choice_teach_nothing(genes):
    assert fit_start_weights(genes) == StartWeights()


def longest(letters, genes):
    """Each gene from the first start codon of its open reading frame."""
    flipped, genes = letters[::-1].translate(str.maketrans("ACGT", "TGCA")), genes.copy()
    for gene in genes.itertuples():
        is_forward = gene.strand == "+"
        strand, first = (letters, gene.start) if is_forward else (flipped, len(letters) - gene.end)
        for place in range(first, -1, -3):
            if strand[place : place + 3] in STOPS:
                break
            first = place if strand[place : place + 3] in STARTS else first
        column, value = ("start", first) if is_forward else ("end", len(letters) - first)
        genes.loc[gene.Index, column] = value
    return genes


def test_an_annotation_of_longest_reading_frames_is_followed(bacterium, fasta, save, client):
    (own, known), (other, truth) = (
        bacterium("ecoli_K12", start, start + 150_000) for start in (1_000_000, 2_000_000)
    )
    rows = (f"c {x.start} {x.end} gene 0 {x.strand}\n" for x in longest(own, known).itertuples())
    genome, labels = fasta({"c": own}), save("".join(rows), "known.bed")
    model = genohmm.train(genome, "bacterial-genes", labels=labels, client=client).model
    assert model.rules.own["start_weights"]["longest"] > 1
    assert genohmm.train(genome, model, iterations=1, client=client).model.rules.own.keys() == {
        "calibration"
    }

    rules = replace(model.rules, own={"calibration": model.rules.own["calibration"]})
    exact, genome = [], fasta({"c": other})
    for one in (model, replace(model, rules=rules)):
        store = genome.with_suffix(f".{len(exact)}.zarr")
        calls = genohmm.decode(genome, one, store, client=client).features()
        assert (calls["start_confidence"].fillna(0) <= calls["confidence"] + 1e-4).all()
        exact.append(measures(calls, longest(other, truth))["both ends"].f1)
    assert exact[0] > exact[1] + 0.05
