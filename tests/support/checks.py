"""Holding genohmm's results against a reference's."""

import numpy as np

import genohmm
from genohmm.api.sequence import encode
from genohmm.model.counts import gather_counts
from genohmm.model.expand import expand
from genohmm.model.weights import classifier_of
from genohmm.passes.positions import classify
from genohmm_kernels.engine import Engine, Form
from genohmm_kernels.task import Goal, TaskInput, path_type, sweep_task

from .reference import Reference, close, emission_arrays

# Short sweeps get short words, and those get no tables of posteriors.
FORMS = [(Form.WORDS, 1), (Form.WORDS, 1 << 12), *((form, 1 << 24) for form in Form)]


def assert_counts_match(counts, expected):
    assert close(counts.log_likelihood, expected.log_likelihood)
    tight = {"rtol": 1e-9, "atol": 1e-12}
    np.testing.assert_allclose(counts.start, expected.posterior[0], **tight)
    np.testing.assert_allclose(counts.end, expected.posterior[-1], **tight)
    np.testing.assert_allclose(counts.transitions, expected.transitions, **tight)
    for key, table in emission_arrays(expected.emissions, counts.emissions).items():
        np.testing.assert_allclose(counts.emissions[key], table, **tight)


def whole(model, sequence):
    """The task of one sequence."""
    symbols, ends, classes = encode(model, sequence), np.array([len(sequence)]), None
    if classifier := classifier_of(model):
        is_lower = np.array([letter.islower() for letter in sequence]) & (not sequence.islower())
        classes = classify(classifier, symbols, is_lower, ends)
    return TaskInput(symbols, np.array([0]), ends, classes=classes)


def check_forms(data, sequence, expected, forms=FORMS, chunk_size=None, reference=Reference):
    """Every goal in every form. Returns the best paths."""
    model = genohmm.load_model(data)
    expansion, size = expand(model, per_state=True), len(sequence)
    task_input = whole(model, sequence)
    paths = []
    for form, bases in forms:
        engine = Engine(expansion.hmm, bases, form=form)

        def sweep(goal, output=None, engine=engine):
            return sweep_task(engine, task_input, goal, output, chunk_size=chunk_size)

        outcome = sweep(Goal.LIKELIHOOD)
        assert close(outcome.scores[0], expected.log_likelihood), form
        assert (outcome.impossible_at[0] >= 0) == (expected.log_likelihood == -np.inf)
        if expected.log_likelihood == -np.inf:
            assert (
                sweep(Goal.PATH).impossible_at[0]
                == sweep(Goal.COUNTS).impossible_at[0]
                == outcome.impossible_at[0]
            )
            continue
        outcome = sweep(Goal.COUNTS)
        counts = gather_counts(model, expansion, outcome.counts, outcome.scores[0])
        assert_counts_match(counts, expected)
        sweep(Goal.POSTERIOR, posterior := np.full((size, len(model.states)), np.nan))
        np.testing.assert_allclose(posterior, expected.posterior, atol=1e-9)
        outcome = sweep(Goal.PATH, path := np.empty(size, path_type(expansion.hmm)))
        paths.append(expansion.outer_path(path))
        assert close(outcome.scores[0], expected.best), form
    for path in paths[1:]:
        np.testing.assert_array_equal(path, paths[0])
    if paths:
        assert close(reference(data, sequence).path_log_probability(paths[0]), expected.best)
    return paths


def parameters(model):
    """Every probability of a model without lengths, in one array."""
    parts = (
        [s.start, s.end, *s.next.values(), *np.concatenate(s.emit).ravel()] for s in model.states
    )
    return np.concatenate(list(parts))
