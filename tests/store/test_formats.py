"""Files of every released format still open whole. Never regenerate these fixtures."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import zarr

import genohmm
from genohmm.applications.application import Application
from support.reference import close

FOLDERS = sorted((Path(__file__).parents[1] / "fixtures").glob("format-*"))


def records(folder):
    blocks = (block.split("\n", 1) for block in (folder / "genome.fa").read_text().split(">")[1:])
    return {name: letters.strip() for name, letters in blocks}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_released_store_and_model_file_mean_what_they_meant(folder, cli):
    store, sequences = folder / "result.zarr", records(folder)
    result, scores = genohmm.open(store), zarr.open_array(store / "log_likelihood", mode="r")[:]
    assert cli("verify", store).code == 0
    assert cli("export", store).out == (folder / "features.bed").read_text() != ""
    assert result.contigs == {name: len(letters) for name, letters in sequences.items()}
    for (name, letters), score in zip(sequences.items(), scores, strict=True):
        assert close(genohmm.log_likelihood(result.model, letters), score)
        expected = genohmm.posterior(result.model, letters)
        np.testing.assert_allclose(result.posterior(name), expected, rtol=0, atol=1e-5)
        assert result.viterbi(name).tolist() == genohmm.viterbi(result.model, letters).path.tolist()
    typed = sum(genohmm.log_likelihood(folder / "model.yaml", s) for s in sequences.values())
    assert close(typed, result.history[0]["log_likelihood"])


def test_the_first_releases_result_is_up_to_date_until_its_application_changes(
    cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(shutil.copytree(FOLDERS[0], tmp_path / "copy"))
    job = ["run", "genome.fa", "-m", "model.yaml", "-o", "result.zarr", "--iterations", 2, "--json"]
    assert json.loads(cli(*job).out)["status"] == "up to date"
    monkeypatch.setattr(Application, "revision", 1)
    for flags in ([], ["--dry-run"]):
        assert "differs in the version of genohmm's results" in cli(*job, *flags).err
