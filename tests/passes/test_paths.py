"""N-best paths and samples against enumeration."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import genohmm
from genohmm.api.sequence import encode
from genohmm.model.expand import expand
from genohmm_kernels.arcs.paths import Paths
from genohmm_kernels.emissions import Emissions
from support.models import RING, STICKY, dna, models, mosaic, random_model
from support.reference import Reference, close


def trellis(data, sequence, best):
    model = genohmm.load_model(data)
    expansion = expand(model)
    hmm = expansion.hmm
    return expansion, Paths(hmm, Emissions(hmm), encode(model, sequence), best)


def expand_runs(text):
    return [name for run in text.split(",") for name, n in [run.split(":")] for _ in range(int(n))]


@given(
    models(3, emit_from=st.booleans(), lengths=st.booleans()) | st.sampled_from([STICKY]),
    st.text("ACGTN", min_size=1, max_size=5),
    st.sampled_from([1, 2, 7, 500]),
)
def test_the_best_paths_are_those_of_enumeration(model, sequence, count):
    every = {p: s for p, s in Reference(model, sequence).all_paths().items() if s > -np.inf}
    expansion, paths = trellis(model, sequence, best=True)
    assert (paths.impossible_at < 0) == bool(every)
    found = [(s, tuple(expansion.outer_path(p))) for s, p in paths.best(count)] if every else []
    assert len({path for _, path in found}) == len(found) == min(count, len(every))
    for (score, path), expected in zip(found, sorted(every.values(), reverse=True), strict=False):
        assert close(score, expected) and close(score, every[path])


@pytest.mark.parametrize("seed", range(3))
def test_samples_follow_the_posterior_over_paths(seed):
    model = random_model(seed, 2, order=1, end=seed == 1, emit_from=True, lengths=seed > 0)
    reference = Reference(model, "GANC")
    every, total = reference.all_paths(), reference.enumerate().log_likelihood
    expansion, paths = trellis(model, "GANC", best=False)
    seen = Counter()
    for score, inner in paths.sample(4_000, np.random.default_rng(seed)):
        seen[path := tuple(expansion.outer_path(inner))] += 1
        assert close(score, every[path])
    possible = [path for path, score in every.items() if score > -np.inf]
    expected = [4_000 * math.exp(every[path] - total) for path in possible]
    assert chisquare([seen[path] for path in possible], expected).pvalue > 0.001


def test_twenty_best_of_eight_paths_gives_the_eight_sorted(cli, fasta):
    done = cli("paths", fasta({"flips": "HHT", "none": ""}), "-m", "coins", "--best", 20)
    header, *rows = (line.split("\t") for line in done.out.splitlines())
    assert header == ["contig", "rank", "log_probability", "path"]
    assert [row[1] for row in rows] == list("12345678") and rows[0][3] == "fair:3"
    assert rows[2][3] == "loaded:2,fair:1" and float(rows[2][2]) == pytest.approx(np.log(0.0118125))
    assert all(float(a[2]) >= float(b[2]) for a, b in itertools.pairwise(rows))


@pytest.mark.parametrize("model", [STICKY, RING], ids=["sticky", "ring"])
def test_paths_of_a_region_rescore_and_samples_are_seeded(model, fasta, client):
    sequence = mosaic(1, 3_000)
    options = {"genome": fasta({"chr": sequence}), "model": model, "client": client}
    best = genohmm.paths(**options, best=5, region="chr:501-2,500")
    assert close(
        best.log_probability[0], genohmm.viterbi(model, sequence[500:2500]).log_probability
    )
    for row in best.itertuples():
        rescored = genohmm.path_log_probability(model, sequence[500:2500], expand_runs(row.path))
        assert close(row.log_probability, rescored) and (row.start, row.end) == (500, 2500)
    assert genohmm.paths(**options, sample=3, seed=1).equals(
        genohmm.paths(**options, sample=3, seed=1)
    )


def test_a_request_too_large_for_memory_is_refused(cli, fasta):
    done = cli("paths", fasta({"chr": dna(1, 100_000)}), "-m", "gc-content", "--best", 10**9)
    assert done.code == 2 and "memory limit" in done.err and "--region" in done.err


def test_a_seed_for_the_best_paths_is_ignored_aloud(cli, fasta):
    command = ["paths", fasta({"r": "HHTHT"}), "-m", "coins", "--workers", 1]
    plain, seeded = cli(*command, "--best", 3), cli(*command, "--best", 3, "--seed", 0)
    assert (seeded.code, seeded.out) == (0, plain.out)
    assert "--seed is for --sample" in seeded.err and "--seed" not in plain.err
    drawn = cli(*command, "--sample", 9, "--seed", 0)
    assert drawn.out == cli(*command, "--sample", 9).out and "--seed" not in drawn.err
