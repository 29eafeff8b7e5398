"""Holding genohmm's results against a reference's."""

import numpy as np

from .reference import close, emission_arrays


def assert_counts_match(counts, expected):
    assert close(counts.log_likelihood, expected.log_likelihood)
    tight = {"rtol": 1e-9, "atol": 1e-12}
    np.testing.assert_allclose(counts.start, expected.posterior[0], **tight)
    np.testing.assert_allclose(counts.end, expected.posterior[-1], **tight)
    np.testing.assert_allclose(counts.transitions, expected.transitions, **tight)
    for key, table in emission_arrays(expected.emissions, counts.emissions).items():
        np.testing.assert_allclose(counts.emissions[key], table, **tight)


def parameters(model):
    """Every probability of a model without lengths, in one array."""
    parts = (
        [s.start, s.end, *s.next.values(), *np.concatenate(s.emit).ravel()] for s in model.states
    )
    return np.concatenate(list(parts))
