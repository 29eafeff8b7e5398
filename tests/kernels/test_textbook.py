import json
import math
from pathlib import Path

import numpy as np
import pytest

import genohmm

BOOK = json.loads((Path(__file__).parents[1] / "fixtures" / "textbook.json").read_text())


@pytest.mark.parametrize("model", [BOOK["coins"]["model"], "coins"], ids=["typed", "built-in"])
def test_coins(model):
    case = BOOK["coins"]
    for path, probability in case["path_probability"].items():
        found = genohmm.path_log_probability(model, "HHT", ["FL".index(s) for s in path])
        assert math.exp(found) == pytest.approx(probability, rel=1e-12)
    assert math.exp(genohmm.log_likelihood(model, "HHT")) == pytest.approx(
        case["probability"], 1e-12
    )
    loaded = genohmm.posterior(model, "HHT")[:, 1]
    np.testing.assert_allclose(loaded, case["posterior_of_loaded"], atol=1e-10)


def test_toy_gene():
    case = BOOK["toy_gene"]
    for path, probability in case["path_probability"].items():
        found = genohmm.path_log_probability(case["model"], case["sequence"], path.split(","))
        assert math.exp(found) == pytest.approx(probability, rel=1e-9)
    found = genohmm.log_likelihood(case["model"], case["sequence"])
    assert math.exp(found) == pytest.approx(case["probability"], rel=1e-9)


@pytest.mark.parametrize("model", [BOOK["casino"]["model"], "casino"], ids=["typed", "built-in"])
def test_casino(model):
    case = BOOK["casino"]
    best = genohmm.viterbi(model, case["sequence"])
    assert "".join("FL"[state] for state in best.path) == case["viterbi"]
    assert best.log_probability == pytest.approx(case["viterbi_log_probability"], abs=1e-9)
    found = genohmm.log_likelihood(model, case["sequence"])
    assert found == pytest.approx(case["log_likelihood"], abs=1e-9)


def test_cpg_textbook_holds_both_chains():
    states = {state.name: state for state in genohmm.load_model("cpg-textbook").states}
    assert len(states) == 8
    for sign, chain in (("+", "plus"), ("-", "minus")):
        for base, row in zip("ACGT", BOOK["cpg_chains"][chain], strict=True):
            within = np.array([states[base + sign].next[to + sign] for to in "ACGT"])
            np.testing.assert_allclose(within / within.sum(), np.divide(row, sum(row)), rtol=1e-9)
