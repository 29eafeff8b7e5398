"""The first link of the chain: enumerating all paths checks the reference recurrences."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.models import models, random_model
from support.reference import Reference, close

SHORT = st.text("ACGTN", min_size=1, max_size=5)


def assert_same(result, expected):
    assert close(result.log_likelihood, expected.log_likelihood)
    assert close(result.best, expected.best)
    np.testing.assert_allclose(result.posterior, expected.posterior, atol=1e-12)
    np.testing.assert_allclose(result.transitions, expected.transitions, atol=1e-12)
    for key in {*result.emissions, *expected.emissions}:
        assert result.emissions[key] == pytest.approx(expected.emissions[key], abs=1e-12)


@given(models(3), SHORT)
def test_forward_backward_equals_enumeration(model, sequence):
    reference = Reference(model, sequence)
    assert_same(reference.by_positions(), reference.enumerate())


@given(models(3, emit_from=st.booleans(), lengths=st.just(True)), SHORT)
def test_segment_recurrence_equals_enumeration(model, sequence):
    reference = Reference(model, sequence)
    assert_same(reference.by_segments(), reference.enumerate())


@pytest.mark.parametrize("seed", range(3))
def test_all_sequences_of_one_length_sum_to_one(seed):
    model = random_model(seed, 2, order=2, zeros=0.3, emit_from=True, lengths=True)
    sequences = map("".join, itertools.product("ACGT", repeat=3))
    total = sum(math.exp(Reference(model, s).enumerate().log_likelihood) for s in sequences)
    assert total == pytest.approx(1, abs=1e-12)
