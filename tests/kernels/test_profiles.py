"""Enumerating all paths checks the plain algorithms, and they check the vector kernels."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.stats import dirichlet_multinomial, multinomial

from genohmm_kernels.profiles.accuracy import most_accurate
from genohmm_kernels.profiles.backward import BEGINS, ENDS, INSIDE, backward
from genohmm_kernels.profiles.forward import forward, local_flanks, local_score
from genohmm_kernels.profiles.mixture import log_evidence
from genohmm_kernels.profiles.stripes import (
    DD,
    DM,
    ENTRY,
    EXIT,
    II,
    IM,
    MD,
    MI,
    MM,
    STEPS,
    Flanks,
    local_steps,
    stripe,
    zeros,
)
from genohmm_kernels.profiles.ungapped import HIGHEST, UNIT, best_stretches, word_tables, words_of
from genohmm_kernels.profiles.viterbi import best_path_scores
from genohmm_kernels.simd.singles import LANES
from support.profiles import all_paths, plain, random_transitions

STEP_OF = {"MM": MM, "MI": MI, "MD": MD, "IM": IM, "II": II, "DM": DM, "DD": DD}
STEP_OF |= {"MJ": EXIT, "MC": EXIT}
# Single precision has 7 digits, and a posterior is a product of some hundreds of roundings.
CLOSE = {"rtol": 1e-4, "atol": 1e-4}


def case(seed, columns, length, gaps=1.0):
    random = np.random.default_rng(seed)
    odds = 4 * random.dirichlet([0.5] * 4, columns) + 1e-3
    steps = local_steps(random_transitions(random, columns, gaps))
    return odds, steps, random.integers(4, size=length).astype(np.uint8)


def by_column(striped, columns):
    """From (..., vector, lane)."""
    return striped.swapaxes(-1, -2).reshape(*striped.shape[:-2], -1)[..., :columns]


def sweep(odds, steps, flanks, x, keep):
    profile = stripe(odds, steps)
    vectors = len(profile.steps)
    row, kept, counts = zeros(2 * vectors), zeros(len(x) * vectors * keep), zeros(vectors * STEPS)
    outer, domain = np.empty((len(x) + 1, 6)), np.empty((len(x), 3))
    scores = [forward(profile, flanks, x, row, outer, kept, keep)]
    scores.append(backward(profile, flanks, x, row, outer, kept, keep, domain, counts))
    return scores, kept, domain, counts.reshape(vectors, STEPS, LANES) * profile.steps


@pytest.mark.parametrize(("columns", "length"), [(1, 1), (1, 4), (2, 3), (4, 4), (5, 3), (3, 5)])
def test_the_plain_algorithms_sum_over_all_paths(columns, length):
    (odds, steps, x), flanks = case(columns, columns, length), Flanks(0.7, 0.3)
    paths, found = all_paths(odds, steps, flanks, x), plain(odds, steps, flanks, x)
    total = sum(weight for weight, _ in paths)
    matched, used = np.zeros((length, columns)), np.zeros_like(steps)
    begins, ends, inside = np.zeros((3, length))
    for weight, path in paths:
        for (state, k, i), (to, column, after) in pairwise(path):
            if state + to in STEP_OF:
                used[k, STEP_OF[state + to]] += weight / total
            matched[after - 1, column] += (to == "M") * weight / total
            inside[after - 1] += (to in "MI") * weight / total
            begins[after - 1] += (state + to in ("NM", "JM")) * weight / total
            ends[i - 1] += (state + to in ("MJ", "MC")) * weight / total
    assert [found.bits, found.backward_bits] == pytest.approx([np.log2(total)] * 2, abs=1e-12)
    summed = {"matched": matched, "used": used, "begins": begins, "ends": ends, "inside": inside}
    for name, expected in summed.items():
        np.testing.assert_allclose(getattr(found, name), expected, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("gaps", [1.0, 30.0], ids=["few gaps", "long deletions"])
@pytest.mark.parametrize("columns", [1, 2, 7, 8, 9, 16, 17, 63, 130])
def test_vector_kernels_agree_with_the_plain_ones(columns, gaps):
    odds, steps, noise = case(columns, columns, 25, gaps)
    best = odds.argmax(1).astype(np.uint8)
    x = np.concatenate([noise, best, noise[:7], best[: columns // 3], best[columns // 2 :]])
    expected = plain(odds, steps, flanks := local_flanks(len(x)), x)
    for keep in (0, 1, 3):
        scores, kept, domain, counts = sweep(odds, steps, flanks, x, keep)
        assert scores == pytest.approx([expected.bits] * 2, abs=1e-4)
        wanted = np.stack([expected.begins, expected.ends, expected.inside], 1)
        np.testing.assert_allclose(domain[:, [BEGINS, ENDS, INSIDE]], wanted, **CLOSE)
        if keep:
            matched = by_column(kept.reshape(len(x), -1, keep, LANES)[:, :, 0], columns)
            np.testing.assert_allclose(matched, expected.matched, **CLOSE)
    used = by_column(counts.swapaxes(0, 1), columns)[: EXIT + 1].T
    np.testing.assert_allclose(used, expected.used, **CLOSE)


def test_a_score_far_beyond_the_range_of_a_float_is_exact():
    odds, steps, _ = case(0, 40, 0, 0.05)
    x = np.tile(odds.argmax(1).astype(np.uint8), 60)
    expected = plain(odds, steps, flanks := local_flanks(len(x)), x)
    scores, _, domain, _ = sweep(odds, steps, flanks, x, 0)
    assert expected.bits > 1100
    assert scores == pytest.approx([expected.bits] * 2, abs=1e-3)
    np.testing.assert_allclose(domain[:, INSIDE], expected.inside, **CLOSE)


def test_a_local_path_enters_by_occupancy_and_may_end_in_deletions():
    t = random_transitions(np.random.default_rng(1), 3)
    steps, first = local_steps(t), 1 - t[0, MD]
    assert steps[:, ENTRY] @ [3, 2, 1] == pytest.approx(1)
    second = first * (1 - t[1, MD]) + (1 - first) * t[1, DM]
    assert steps[1, ENTRY] / steps[0, ENTRY] == pytest.approx(second / first)
    assert steps[:, EXIT] == pytest.approx([1 + t[1, MD] * (1 + t[2, DD]), 1 + t[2, MD], 1])


def test_viterbi_scores_the_best_of_all_paths():
    odds, steps, _ = case(3, 4, 0)
    steps[:, EXIT] = 1
    sequences = np.random.default_rng(0).integers(4, size=(6, 4)).astype(np.uint8)
    best = [max(w for w, _ in all_paths(odds, steps, local_flanks(4), x)) for x in sequences]
    found = best_path_scores(np.log2(odds), np.log2(steps), np.ascontiguousarray(sequences.T))
    np.testing.assert_allclose(found, local_score(np.log2(best), 4, 4), **CLOSE)


@pytest.mark.parametrize("seed", range(6))
def test_the_most_accurate_alignment_is_the_best_of_all(seed):
    odds, steps, x = case(seed, 4, 5)
    expected = plain(odds**3, steps, flanks := Flanks(0.3, 0.0), x)
    _, kept, domain, _ = sweep(odds**3, steps, flanks, x, 1)

    def accuracy(places, columns):
        gains = 1 - expected.inside
        between = slice(places[0], places[-1])
        gains[between] = (expected.inside - expected.matched.sum(1))[between]
        gains[list(places)] = expected.matched[places, columns]
        return gains.sum()

    best = max(
        accuracy(places, columns)
        for size in range(1, 5)
        for places in combinations(range(5), size)
        for columns in combinations(range(4), size)
    )
    columns, right = most_accurate(kept, 1, 1, domain, 1.0)
    places = np.flatnonzero(columns >= 0)
    assert [accuracy(places, columns[places]), right.sum()] == pytest.approx([best] * 2, abs=1e-4)


@pytest.mark.parametrize("size", [1, 2, 4])
@pytest.mark.parametrize("columns", [1, 15, 33, 200, 417, 900])
def test_the_filter_finds_the_best_ungapped_stretch_of_whole_words(columns, size):
    random = np.random.default_rng(columns)
    units = random.integers(-12, 7, (columns, 4))
    sequences = random.integers(4, size=(6, 64)).astype(np.uint8)
    for x in sequences[:4]:
        stretch = units.argmax(1)[random.integers(columns) :][:20]
        x[9 : 9 + len(stretch)] = stretch
    padded, expected = np.pad(units, ((size - 1, size - 1), (0, 0))), []
    for x in sequences:
        sums, best = np.zeros(columns + size - 1), 0
        for word in x.reshape(-1, size):
            scores = sum(padded[n : n + len(sums), symbol] for n, symbol in enumerate(word))
            sums = np.maximum(np.append(np.zeros(size), sums)[: len(sums)] + scores, 0)
            best = max(best, sums.max())
        expected.append(min(best * UNIT, HIGHEST))
    edges, words = np.arange(7) * 64 // size, words_of(sequences.ravel(), size, 4)
    found = best_stretches(word_tables(units * UNIT, size), words, edges[:-1], edges[1:])
    assert found == pytest.approx(expected)


def test_evidence_is_that_of_a_dirichlet_multinomial():
    counts, alpha = np.array([3.0, 0, 1, 2]), np.array([0.5, 0.1, 2, 1])
    orders = multinomial.logpmf(counts, 6, [0.25] * 4) - 6 * np.log(0.25)
    expected = dirichlet_multinomial.logpmf(counts, alpha, 6) - orders
    assert log_evidence(counts[None], alpha[None])[0, 0] == pytest.approx(expected)
