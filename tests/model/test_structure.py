"""Lengths, ties and alphabets mean what the docs say."""

import itertools

import numpy as np
import pytest

import genohmm
from genohmm.model.reestimate import free_parameters, log_prior, reestimate
from support.models import AT_RICH, GC_RICH, STICKY, dna, emission, mosaic
from support.reference import Reference, close

COMPLEMENT = str.maketrans("ACGT", "TGCA")


@pytest.mark.parametrize(
    "geometric",
    [
        lambda stay: {"mean": 1 / (1 - stay)},
        lambda stay: {"tail": 1, "stay": stay},
        lambda stay: {1: 1 - stay, 2: stay * (1 - stay), "tail": stay**2, "stay": stay},
        lambda stay: {"mean": 1 / (1 - stay), "shape": 1},
    ],
    ids=["mean", "tail", "table and tail", "negative binomial"],
)
def test_a_geometric_length_equals_the_plain_hmm(geometric):
    plain = {
        "a": {"emit": AT_RICH, "next": {"a": 0.9, "b": 0.1}},
        "b": {"emit": GC_RICH, "next": {"a": 0.2, "b": 0.8}},
    }
    semi = {
        "a": {"emit": AT_RICH, "next": {"b": 1}, "length": geometric(0.9)},
        "b": {"emit": GC_RICH, "next": {"a": 1}, "length": geometric(0.8)},
    }
    sequence, models = mosaic(1, 3_000), ({"states": plain}, {"states": semi})
    assert close(*(genohmm.log_likelihood(model, sequence) for model in models))
    assert close(*(genohmm.viterbi(model, sequence).log_probability for model in models))
    np.testing.assert_allclose(*(genohmm.posterior(model, sequence) for model in models), atol=1e-9)


@pytest.mark.parametrize("end", [0, 0.2])
def test_length_counts_equal_enumeration(end):
    """Without `end`, the last segment counts towards each length that it could have had."""
    table = {1: 0.2, 2: 0.5, 3: 0.3}
    model = {
        "states": {
            "a": {"emit": AT_RICH, "next": {"b": 1 - end}, "end": end, "length": table},
            "b": {"emit": GC_RICH, "next": {"a": 0.6, "b": 0.4}},
        }
    }
    reference, expected = Reference(model, "ATGCAT"), np.zeros(3)
    total = reference.enumerate().log_likelihood
    for path, score in reference.all_paths().items():
        for state, _, start, size in reference.segments(path) if score > -np.inf else ():
            cut = start + size == 6 and not end
            could_be = np.array([p * (d >= size if cut else d == size) for d, p in table.items()])
            expected += (state == 0) * np.exp(score - total) * could_be / could_be.sum()
    np.testing.assert_allclose(
        genohmm.expected_counts(model, "ATGCAT").lengths["a"].table, expected
    )


def test_tied_parts_pool_their_counts_and_survive_saving(tmp_path):
    moves = {"a": 0.5, "b": 0.3, "c": 0.2}
    free = {
        name: {"emit": e, "next": moves}
        for name, e in zip("abc", [AT_RICH, AT_RICH, GC_RICH], strict=True)
    }
    tied = free | {"b": {"emit": {"same_as": "a"}, "next": {"same_as": "a"}}}
    sequence, model = mosaic(1, 500), genohmm.load_model({"states": tied})
    apart = genohmm.expected_counts({"states": free}, sequence)
    new = reestimate(model, genohmm.expected_counts(model, sequence), 0)
    genohmm.save_model(new, tmp_path / "tied.yaml")
    a, b, _ = genohmm.load_model(tmp_path / "tied.yaml").states
    pooled = apart.emissions["a", 0] + apart.emissions["b", 0]
    np.testing.assert_allclose([a.emit[0], b.emit[0]], [pooled / pooled.sum()] * 2)
    pooled = apart.transitions[:2].sum(0)
    np.testing.assert_allclose([*a.next.values()], pooled / pooled.sum())
    assert a.next == b.next and set(b.ties) == {"emit", "next"}
    assert free_parameters(model) == free_parameters(genohmm.load_model({"states": free})) - 5


def strands(emit):
    return {
        "states": {
            "plus": {
                "emit": emit,
                "next": {"minus": 1},
                "length": {"min": 3, "mean": 60, "step": 3},
            },
            "minus": {
                "emit": {"reverse_complement_of": "plus"},
                "next": {"plus": 1},
                "length": {"same_as": "plus"},
            },
        }
    }


@pytest.mark.parametrize(("order", "period"), [(0, 1), (0, 3), (1, 1), (2, 3), (4, 3)])
def test_a_reverse_complement_state_gives_the_other_strand_the_same_probability(order, period):
    rng = np.random.default_rng(order)
    model = strands({"cycle": [emission(rng, order) for _ in range(period)]})
    # The strands differ only at the edges, so equal flanks leave the same odds between two middles.
    first, second = (dna(1, 6) + dna(seed, 30) + dna(2, 6) for seed in (3, 4))

    def odds(state, turn):
        a, b = (genohmm.path_log_probability(model, turn(s), [state] * 42) for s in (first, second))
        return a - b

    assert odds("plus", str) == pytest.approx(
        odds("minus", lambda s: s[::-1].translate(COMPLEMENT))
    )


@pytest.mark.parametrize("order", [0, 2])
def test_training_strands_together_is_monotone_and_learns(order, tmp_path):
    rng = np.random.default_rng(1)
    truth = strands({"cycle": [emission(rng, order) for _ in range(3)]})
    genohmm.simulate(truth, 60_000, tmp_path / "sim.fa")
    sequence = (tmp_path / "sim.fa").read_text().split("\n", 1)[1]
    blurred = [0.5 * table + 0.125 for table in genohmm.load_model(truth).states[0].emit]
    contexts = list(map("".join, itertools.product("ACGT", repeat=order)))
    cycle = [dict(zip(contexts, t.tolist(), strict=True)) if order else t[0] for t in blurred]
    model, objectives = genohmm.load_model(strands({"cycle": cycle})), []
    for _ in range(8):
        counts = genohmm.expected_counts(model, sequence)
        objectives.append(counts.log_likelihood + 0.1 * log_prior(model))
        model = reestimate(model, counts, 0.1)
    assert np.diff(objectives).min() > -1e-8
    assert counts.log_likelihood > genohmm.log_likelihood(truth, sequence)


def test_protein_has_its_own_unknown_symbols():
    model = {"alphabet": "protein", "states": {"a": {"emit": [0.05] * 20, "next": {"a": 1}}}}
    assert genohmm.log_likelihood(model, "MkNXBZJUO*w") == pytest.approx(4 * np.log(0.05))


def test_case_uracil_ambiguity_and_masking():
    plain = genohmm.log_likelihood(STICKY, "ACGTNNACGT")
    assert genohmm.log_likelihood(STICKY, b"acguRy 1 ACGU\n") == plain
    assert genohmm.log_likelihood(STICKY, "ACGTggACGT", mask_lowercase=True) == plain
    with pytest.raises(genohmm.InputError, match="'-' at position 3"):
        genohmm.log_likelihood(STICKY, "AC-T")


def test_counts_add_and_an_empty_sequence_adds_nothing():
    parts = [genohmm.expected_counts(STICKY, sequence) for sequence in ("ACGT", "", "GGCN")]
    total = sum(parts)
    assert total.log_likelihood == parts[0].log_likelihood + parts[2].log_likelihood
    assert (total.start.sum(), total.transitions.sum()) == pytest.approx((2, 6))
    assert sum(table.sum() for table in total.emissions.values()) == pytest.approx(7)


def test_a_forbidden_codon_stays_forbidden_on_the_other_strand():
    cycle = [emission(np.random.default_rng(phase), 4) for phase in range(3)]
    cycle[2] |= {context: [0, 0.5, 0.2, 0.3] for context in cycle[2] if context.endswith("TA")}
    model = genohmm.load_model(strands({"cycle": cycle}))
    assert genohmm.path_log_probability(model, "GCAGCATTAGCA", ["minus"] * 12) == -np.inf
    assert genohmm.path_log_probability(model, "GCAGCTTAAGCA", ["minus"] * 12) > -np.inf
