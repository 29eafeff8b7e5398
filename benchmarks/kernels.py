"""One core, real DNA, bytes in: genohmm's public functions beside hmmlearn's scaling mode.

Every genohmm call gets a fresh model, so building its tables is inside the timing. hmmlearn is
given symbols that are already encoded.
"""

import argparse
import gzip
import os
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from hmmlearn.hmm import CategoricalHMM

import genohmm

EXAMPLE = Path(__file__).parents[1] / "examples" / "BA000025.fa.gz"
TARGETS = {
    "E-step": {2: 50, 5: 50, 8: 50, 32: 30},
    "likelihood": {2: 35, 8: 35},
    "Viterbi": {2: 15, 8: 15},
    "posteriors": {2: 10, 8: 10},
}


def dense_model(states):
    rng = np.random.default_rng(states)
    moves = 0.9 * np.eye(states) + 0.1 * rng.dirichlet(np.ones(states), states)
    return np.full(states, 1 / states), moves, rng.dirichlet(np.full(4, 8.0), states)


def as_genohmm(start, moves, emit):
    states = {
        f"s{i}": {
            "start": start[i],
            "emit": emit[i],
            "next": {f"s{j}": p for j, p in enumerate(row)},
        }
        for i, row in enumerate(moves)
    }
    return genohmm.load_model({"states": states})


def as_hmmlearn(start, moves, emit):
    peer = CategoricalHMM(
        len(start), n_features=4, n_iter=1, init_params="", implementation="scaling"
    )
    peer.startprob_, peer.transmat_, peer.emissionprob_ = start, moves, emit
    return peer


OURS = {
    "E-step": lambda model, dna: genohmm.expected_counts(model, dna).log_likelihood,
    "likelihood": genohmm.log_likelihood,
    "Viterbi": lambda model, dna: genohmm.viterbi(model, dna).log_probability,
    "posteriors": lambda model, dna: genohmm.posterior(model, dna)[::1000],
}
THEIRS = {
    "E-step": lambda peer, symbols: peer.fit(symbols).monitor_.history[0],
    "likelihood": lambda peer, symbols: peer.score(symbols),
    "Viterbi": lambda peer, symbols: peer.decode(symbols)[0],
    "posteriors": lambda peer, symbols: peer.predict_proba(symbols)[::1000],
}


def fastest(function, make, sequence, repeats):
    best = np.inf
    for _ in range(repeats):
        model = make()
        began = time.perf_counter()
        answer = function(model, sequence)
        best = min(best, time.perf_counter() - began)
    return best, answer


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(TARGETS))
    dna = b"".join(gzip.decompress(EXAMPLE.read_bytes()).split(b"\n")[1:])
    symbols = np.searchsorted(list(b"ACGT"), np.frombuffer(dna, np.uint8))[:, None]
    print("job         states  genohmm Mb/s  hmmlearn Mb/s   ratio  target")
    for job in parser.parse_args().jobs:
        for states, target in TARGETS[job].items():
            numbers = dense_model(states)
            ours, answer = fastest(OURS[job], lambda n=numbers: as_genohmm(*n), dna, 9)
            repeats = 1 if states > 8 else 3
            theirs, check = fastest(
                THEIRS[job], lambda n=numbers: as_hmmlearn(*n), symbols, repeats
            )
            np.testing.assert_allclose(answer, check, rtol=1e-9, atol=1e-9)
            rates = len(dna) / ours / 1e6, len(dna) / theirs / 1e6
            print(
                f"{job:<11} {states:>6} {rates[0]:>13.1f} {rates[1]:>14.2f} "
                f"{theirs / ours:>7.1f} {target:>7}"
            )


if __name__ == "__main__":
    main()
