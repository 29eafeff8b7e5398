import json
import os
from functools import partial
from types import SimpleNamespace

import pytest

import genohmm
from support.driver import files_of
from support.hosts import obstacle
from support.models import STICKY, mosaic
from support.slurm import PROGRAMS, running_slurm


@pytest.fixture(scope="session")
def job(tmp_path_factory):
    """A job with enough steps to be disturbed midway, and the files that it gives locally."""
    folder = tmp_path_factory.mktemp("job")
    genome, model = folder / "genome.fa", folder / "model.json"
    genome.write_text(f">a\n{mosaic(1, 100_000)}\n>b\n{mosaic(9, 20_000)}\n")
    model.write_text(json.dumps(STICKY))
    options = {"chunk_size": 4096, "iterations": 12, "tolerance": 0}
    genohmm.run(genome, model, folder / "local.zarr", **options)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    return SimpleNamespace(
        genome=genome,
        model=model,
        command=["run", genome, "-m", model, *flags],
        files=files_of(folder / "local.zarr"),
    )


@pytest.fixture
def profile(tmp_path):
    """Writes a cluster file of one profile, and gives the flags that choose it."""

    def write(**keys):
        (path := tmp_path / "cluster.yaml").write_text(json.dumps({"profiles": {"only": keys}}))
        return ["--cluster", path]

    return write


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Puts a shell script first on the PATH."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")

    def write(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    return write


@pytest.fixture(scope="module")
def slurm():
    if cause := obstacle(*PROGRAMS):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no SLURM here: {cause}")
    with running_slurm() as started:
        yield started


@pytest.fixture
def batch(profile):
    return partial(profile, type="slurm", cores=1, memory="1GB", walltime="10:00")
