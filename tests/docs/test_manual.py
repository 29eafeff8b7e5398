"""The manual's examples run."""

import re
from pathlib import Path

import numpy as np
import pytest

import genohmm

ROOT = Path(__file__).parents[2]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


@pytest.mark.parametrize(
    "text", examples("docs/models.md", "yaml"), ids=lambda text: str(len(text))
)
def test_each_model_simulates_trains_and_decodes(text, tmp_path, client):
    (model := tmp_path / "model.yaml").write_text(text)
    genohmm.simulate(model, 3_000, genome := tmp_path / "sim.fa")
    result = genohmm.run(genome, model, tmp_path / "out.zarr", iterations=2, client=client)
    assert result.history[1]["objective"] > result.history[0]["objective"]
    np.testing.assert_allclose(result.posterior("sim1").sum(1), 1, atol=1e-4)


def test_the_page_for_hmmlearns_users_runs():
    exec("\n".join(examples("docs/hmmlearn.md", "python")), names := {})
    np.testing.assert_allclose(names["trained"].model.transitions, names["transitions"], atol=0.06)


def test_the_weighted_model_finds_sites_only_where_its_signal_allows(tmp_path):
    (model := tmp_path / "model.yaml").write_text(examples("docs/weights.md", "yaml")[0])
    sites = genohmm.posterior(model, "ACCATGGCCATTGCGATGC", per_state=True)[1:-2, 1]
    assert (sites.nonzero()[0] + 1).tolist() == [3, 15]


def test_the_python_page_runs_and_names_the_public_functions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    exec("\n".join(examples("docs/python.md", "python")), names := {})
    assert names["result"].contigs == {"BA000025": 2_229_817}
    assert names["counts"].start.sum() == pytest.approx(2)
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert [
        name for name in genohmm.__all__ if name not in manual or not getattr(genohmm, name)
    ] == []
