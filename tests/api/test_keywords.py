"""The functions' keywords are the commands' flags, for people and for type checkers."""

import inspect
import os
import pydoc
import re
import subprocess
import sys
from typing import get_args, get_type_hints

import click
import pytest

import genohmm
from genohmm.cli.main import program

FUNCTIONS = ["run", "decode", "train", "score", "paths", "build", "search", "align", "simulate"]
ONLY_FLAGS = {
    "run": {"as_json", "dry_run"},
    "decode": {"as_json", "dry_run"},
    "train": {"output"},
    "simulate": {"quiet"},
    "search": {f"hmmer_{flag}" for flag in ("e", "t", "z", "cut_ga", "cut_tc", "cut_nc")},
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_keywords_are_the_flags_with_the_same_defaults(name):
    function, command = getattr(genohmm, name), program.commands[name]
    keywords = inspect.signature(function).parameters
    flags = {flag.name for flag in command.params} - ONLY_FLAGS.get(name, set())
    assert set(keywords) - {"client"} == flags
    defaults = click.Context(command, resilient_parsing=True)
    command.parse_args(defaults, [])
    for keyword in keywords.values():
        assert keyword.annotation is not keyword.empty
        if keyword.kind is keyword.KEYWORD_ONLY and keyword.name != "client":
            assert keyword.default == defaults.params[keyword.name], keyword.name
        assert re.search(rf"\b{keyword.name}: ", pydoc.render_doc(function))


@pytest.mark.parametrize("name", FUNCTIONS[:-1])
def test_type_checkers_see_the_same_keywords(name):
    function = getattr(genohmm, name)
    hints = get_type_hints(function)
    declared = set(get_type_hints(get_args(hints.pop("options"))[0])) | set(hints) - {"return"}
    assert declared == set(inspect.signature(function).parameters)


GOOD = """
genohmm.run("g.fa", "cpg", Path("o.zarr"), iterations=3, region=["a", "b"], genetic_code=4)
genohmm.run(["a.fa", "b.fa"], None, "o.zarr", states=2, labels=Path("x.bed"), tolerance=0)
genohmm.decode("g.fa", "cpg", "o.zarr", per_state=True, update=True, exclude="chrM").posterior("a")
genohmm.train("g.fa", "cpg", hold_out=("a",), workers=None).model.labels
genohmm.score("g.fa", names, chunk_size=100)
genohmm.train({"a": "ACGT", "b": [0, 1]}, genohmm.Model.from_arrays([1], [[1]], [[1, 0, 0, 0]]))
genohmm.open("o.zarr").export("x.bed", threshold=0.5, labels=names)
genohmm.paths("g.fa", "cpg", best=2, mask_lowercase=True)
"""
BAD = """
genohmm.run("g.fa", "cpg", "o.zarr", iteratons=3)
genohmm.run("g.fa", "cpg", "o.zarr", iterations="x")
genohmm.decode("g.fa", "cpg", "o.zarr", iterations=3)
genohmm.train("g.fa", "cpg", genetic_code="4")
genohmm.score("g.fa", "cpg", update=True)
genohmm.paths("g.fa", "cpg", best=2, workers="all")
genohmm.simulate("cpg", 10, "x.fa", sed=1)
genohmm.open("o.zarr").export("x.bed", treshold=0.5)
genohmm.evaluate("o.zarr", "x.bed", merge="far")
genohmm.rnu("g.fa", "cpg", "o.zarr")
"""


def test_a_users_mypy_finds_each_slip_and_nothing_else(tmp_path, request):
    lines = ["from pathlib import Path", "import genohmm", "names = ['cpg', 'gc-content']"]
    lines += GOOD.split("\n") + BAD.split("\n")
    (tmp_path / "user.py").write_text("\n".join(lines))
    cache = request.config.cache.mkdir("mypy")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"]
    env = os.environ | {"MYPY_CACHE_DIR": str(cache)}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    faulted = {lines[int(n) - 1] for n in re.findall(r"^user.py:(\d+): error", done.stdout, re.M)}
    assert faulted == set(BAD.strip().split("\n")), done.stdout + done.stderr


def test_a_misspelt_keyword_names_the_right_one():
    with pytest.raises(TypeError, match="Did you mean 'iterations'"):
        genohmm.train("g.fa", "cpg", iteratons=3)
