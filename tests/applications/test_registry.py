"""An application is reached through the registry alone."""

import re
from pathlib import Path

import pytest

import genohmm
from genohmm.api.models import builtin_files
from genohmm.applications import registry
from genohmm.applications.application import Application
from support.models import STICKY


def test_nothing_below_the_applications_names_one():
    package = Path(genohmm.__file__).parent
    names = [one.kind for one in registry.APPLICATIONS] + ["genetic.code"]
    for source in package.rglob("*.py"):
        if not source.is_relative_to(package / "applications"):
            assert not re.search("|".join(names), source.read_text()), source


def test_each_built_in_lies_with_its_application():
    for name, path in builtin_files().items():
        assert path in registry.application_of(genohmm.load_model(name)).model_files()


def test_one_entry_gives_an_application_its_training_columns_and_warnings(
    monkeypatch, fasta, tmp_path, client, cli
):
    class Toy(Application):
        kind = "toy"

        def train(self, runner, job, training):
            trained = super().train(runner, job, training)
            trained.history[-1]["by"] = "toy"
            return trained

        def add_columns(self, reader, table):
            return table.assign(toy=7)

        def warnings(self, reader):
            return ["Only a toy."]

    model, genome = STICKY | {"kind": "toy"}, fasta({"a": "ACGT" * 50})
    with monkeypatch.context() as patch:
        patch.setattr(registry, "APPLICATIONS", (*registry.APPLICATIONS, Toy()))
        result = genohmm.run(genome, model, tmp_path / "out.zarr", iterations=1, client=client)
        assert result.history[-1]["by"] == "toy" and set(result.features()["toy"]) == {7}
        assert "Only a toy." in cli("info", result.path).err
    with pytest.raises(genohmm.InputError, match="kind: 'toy' is unknown"):
        genohmm.load_model(model)
    assert "kind: 'toy' is unknown" in cli("export", result.path).err
