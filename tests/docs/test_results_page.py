"""The commands and code of docs/results.md, run as they are printed."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "results.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


@pytest.fixture(autouse=True)
def beside_the_store(islands, tmp_path, monkeypatch):
    (tmp_path / "hla.zarr").symlink_to(islands)
    monkeypatch.chdir(tmp_path)


def test_every_command_works(cli):
    commands = [shlex.split(line)[1:] for line in "".join(blocks("sh")).splitlines()]
    assert commands[0][0] == "run" and len(commands) > 10
    for command in commands[1:]:
        done = cli(*command)
        assert done.code == 0, done.err
        assert (
            Path(command[command.index("-o") + 1]).stat().st_size if "-o" in command else done.out
        )


def test_genohmm_zarr_and_xarray_read_the_same():
    ours, with_zarr, with_xarray = scopes = [{}, {}, {}]
    for code, scope in zip(blocks("python"), scopes, strict=True):
        exec(code, scope)
    assert ours["posterior"].shape == (3000, 2) and ours["island"].max() > 0.9
    np.testing.assert_array_equal(ours["posterior"], with_zarr["posterior"])
    np.testing.assert_array_equal(ours["island"], with_xarray["island"])
    for scope in (with_zarr, with_xarray):
        np.testing.assert_array_equal(ours["path"], scope["path"])
    assert ours["result"].history == with_zarr["history"] != []
    np.testing.assert_allclose(ours["means"]["island"], ours["islands"]["confidence"], rtol=1e-12)
