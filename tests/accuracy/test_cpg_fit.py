"""The command that rebuilds the shipped CpG model, at a small size."""

import importlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import genohmm


@pytest.fixture
def module(monkeypatch):
    pytest.importorskip("scipy")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return lambda name: importlib.import_module(f"cpg_model.{name}")


def test_folds_share_no_piece_and_lose_no_island(module, data):
    pieces = module("data").read_pieces(data)
    dealt = [piece for fold in module("data").deal(pieces) for piece in fold]
    assert sorted(piece.name for piece in dealt) == sorted({piece.name for piece in pieces})
    assert sum(len(piece.islands) for piece in dealt) == 604 + 93


def test_the_fit_follows_a_true_gradient_to_a_model_of_the_shipped_form(module, data):
    piece = max(module("data").read_pieces(data), key=lambda piece: len(piece.islands))
    islands = piece.islands[piece.islands[:, 1] < 300_000]
    pieces = [replace(piece, letters=piece.letters[:300_000], islands=islands)]
    structure = module("parameters").STRUCTURES[module("parameters").SHIPPED]
    problem = module("fit").Problem(pieces, structure)
    for step in np.random.default_rng(0).normal(0, 1e-5, (3, len(problem.penalty))):
        change = (problem.loss(step)[0] - problem.loss(-step)[0]) / 2
        assert problem.loss(0 * step)[1] @ step == pytest.approx(change, rel=1e-3)

    fitted, shipped = map(genohmm.load_model, (module("fit").fit(pieces, structure), "cpg"))
    assert (fitted.kind, fitted.rules) == (shipped.kind, shipped.rules)
    assert [(s.name, s.frozen) for s in fitted.states] == [
        (s.name, s.frozen) for s in shipped.states
    ]
    posterior = genohmm.posterior(fitted, pieces[0].letters)[:, 0]
    inside = np.concatenate([np.arange(start, end) for start, end in islands])
    assert posterior[inside].mean() > 0.7
    assert np.delete(posterior, inside).mean() < 0.1
