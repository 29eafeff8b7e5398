"""From posteriors to confidence, and the models of the first release, which have no calibration."""

import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import genohmm
from genohmm.applications.bacterial_genes import rebuild
from genohmm.applications.bacterial_genes.outlines import has_present_layout
from genohmm.applications.bacterial_genes.starting import starting_model

RELEASED = Path(__file__).parents[2] / "fixtures" / "format-1" / "bacterial-genes.yaml.gz"


def test_confidence_follows_the_model_files_calibration(bacterium, fasta, tmp_path, client):
    genome, model = fasta({"c": bacterium("ecoli_K12", 1_000, 21_000)[0]}), starting_model(0.5, 11)
    edited = yaml.safe_load(rebuild.PATH.read_text())
    edited["features"]["calibration"] = {"posterior": 0.5, "length": 1, "offset": -1}
    rules = genohmm.load_model(edited).rules
    raw, result = (
        genohmm.decode(genome, replace(model, rules=own), tmp_path / name, client=client)
        for name, own in {"raw": replace(rules, own={}), "own": rules}.items()
    )
    before = raw.features(threshold=0.05)
    p, kb = before["confidence"], (before["end"] - before["start"]) / 1000
    kept = p.clip(1e-5, 1 - 1e-5)
    odds = np.sqrt(kept / (1 - kept)) * kb / np.e
    expected = np.where(before["partial"], p, np.minimum(p, odds / (1 + odds)))
    assert before["partial"].any() and (expected < 0.05).any()
    after = result.features(threshold=0.05)
    np.testing.assert_allclose(after["confidence"], expected[expected >= 0.05])
    assert not (after["start_confidence"] > after["confidence"] + 1e-9).any()


def test_a_calibration_with_an_unknown_term_is_refused():
    edited = yaml.safe_load(rebuild.PATH.read_text())
    edited["features"]["calibration"] = {"lenght": 1}
    with pytest.raises(genohmm.InputError, match=r"calibration.*length"):
        genohmm.load_model(edited)


def test_the_first_releases_model_decodes_and_trains(bacterium, fasta, tmp_path, client):
    old = yaml.safe_load(gzip.decompress(RELEASED.read_bytes()))
    genome = fasta({"c": bacterium("ecoli_K12", 0, 45_000)[0]})
    genes = genohmm.decode(
        genome, old, tmp_path / "g", region="c:1-6,000", client=client
    ).features()
    assert genes.set_index("start").loc[336, ["end", "confidence"]].tolist() == [2799, 1.0]
    trained = genohmm.train(genome, tmp_path / "g", iterations=1, client=client)
    assert has_present_layout(trained.model) and "self-trained" in trained.model.description
