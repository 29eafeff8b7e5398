"""The built-in model of secondary structure, through the ordinary commands."""

import gzip
import runpy
from pathlib import Path

import numpy as np
import pytest

import genohmm

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "fit_secondary_structure.py"


def records(text):
    return {one.split()[0]: "".join(one.splitlines()[1:]) for one in text.split(">")[1:]}


@pytest.fixture
def folder(data):
    return data / "proteins" / "structure"


@pytest.mark.parametrize(
    ("model", "least"), [("secondary-structure", 0.68), ("secondary-structure-textbook", 0.58)]
)
def test_q3_on_the_validation_chains(model, least, folder, tmp_path, cli):
    store = tmp_path / "out.zarr"
    assert cli("decode", folder / "valid.fa.gz", "-m", model, "-o", store).code == 0
    called = records(cli("export", store, "--format", "labels").out)
    truth = records(gzip.decompress((folder / "valid.ss3.gz").read_bytes()).decode())
    ours, theirs = (np.array([*"".join(one[name] for name in truth)]) for one in (called, truth))
    q3 = (ours == theirs)[theirs != "-"].mean()
    assert q3 >= least
    assert f"{q3:.3f}" in cli("evaluate", store, folder / "valid.ss3.gz").out


def test_hidden_states_learn_under_the_labels(folder, client):
    fit = runpy.run_path(str(SCRIPT))
    textbook = genohmm.load_model("secondary-structure-textbook")
    start = fit["spread"](textbook, 3, np.random.default_rng(0))
    options = {"labels": folder / "valid.ss3.gz", "client": client}
    plain, larger = (
        genohmm.train(folder / "valid.fa.gz", model, iterations=6, **options)
        for model in (textbook, start)
    )
    assert larger.history[-1]["log_likelihood"] > plain.history[-1]["log_likelihood"] + 1_000
    assert fit["pruned"](larger.model).labels == ["H", "E", "C"]
