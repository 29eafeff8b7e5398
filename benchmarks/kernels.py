"""One core, real DNA, bytes in: genohmm's public functions beside hmmlearn and dynamax.

Every genohmm call gets a fresh model, so building its tables is inside the timing. The peers get
symbols that are already encoded: hmmlearn in scaling mode, dynamax in float64 after compiling.
Each figure is the best of a few runs, and answers are checked to agree. Exits 1 on a missed target.
"""

import os
import sys
from functools import partial

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

import jax
import numpy as np
from dynamax.hidden_markov_model import hmm_filter, hmm_posterior_mode, hmm_smoother

import genohmm
from machine import (
    as_data,
    as_hmmlearn,
    as_symbols,
    cache_read_rate,
    dense_model,
    fastest,
    hardware,
    in_turn,
    multiply_add_rate,
    real_dna,
)

jax.config.update("jax_enable_x64", True)

SPARSE = 100  # states, with three arcs each; the other models are dense
BASES = {2: 5_000_000, 5: 5_000_000, 8: 5_000_000, 32: 500_000, SPARSE: 100_000}
TARGETS = {
    "E-step": {2: 50, 5: 50, 8: 50, 32: 30, SPARSE: 30},
    "likelihood": {2: 35, 8: 35},
    "Viterbi": {2: 15, 8: 15},
    "posteriors": {2: 10, 8: 10},
}
OURS = {
    "E-step": lambda dna, model: genohmm.expected_counts(model, dna).transitions,
    "likelihood": lambda dna, model: genohmm.log_likelihood(model, dna),
    "Viterbi": lambda dna, model: genohmm.viterbi(model, dna).path,
    "posteriors": lambda dna, model: genohmm.posterior(model, dna),
}
HMMLEARN = {
    "E-step": lambda symbols, peer: peer.fit(symbols).transmat_,
    "likelihood": lambda symbols, peer: peer.score(symbols),
    "Viterbi": lambda symbols, peer: peer.decode(symbols)[1],
    "posteriors": lambda symbols, peer: peer.predict_proba(symbols),
}


@partial(jax.jit, static_argnums=0)
def dynamax(job, symbols, start, moves, emit):
    model = (start, moves, jax.numpy.log(emit).T[symbols])
    if job == "likelihood":
        return hmm_filter(*model).marginal_loglik, None
    if job == "Viterbi":
        return hmm_posterior_mode(*model), None
    found = hmm_smoother(*model)  # jit drops the parts that are not returned
    if job == "posteriors":
        return found.smoothed_probs, None
    return found.trans_probs, jax.nn.one_hot(symbols, 4).T @ found.smoothed_probs


def model_of(states):
    start, moves, emit = dense_model(states)
    if states == SPARSE:
        rng, moves = np.random.default_rng(0), np.zeros_like(moves)
        for i in range(states):
            moves[i, (i + np.array([0, 1, rng.integers(2, states)])) % states] = rng.dirichlet(
                [8, 2, 2]
            )
    return start, moves, emit


def comparable(job, answer, symbols, numbers):
    """Counts as probabilities, and a path as its score, since ties may be broken differently."""
    answer = np.asarray(answer)
    if job == "Viterbi":
        start, moves, emit = numbers
        steps = (start[answer[:1]], moves[answer[:-1], answer[1:]], emit[answer, symbols[:, 0]])
        return np.log(np.concatenate(steps)).sum()
    return answer / answer.sum(1, keepdims=True) if job == "E-step" else answer


def measure(job, states):
    """Seconds per base for genohmm, hmmlearn and dynamax."""
    numbers, dna = model_of(states), real_dna(BASES[states])
    symbols, data = as_symbols(dna), as_data(*numbers)

    def jitted(_):
        return jax.block_until_ready(dynamax(job, symbols[:, 0], *numbers))[0]

    jitted(None)
    runs = in_turn(
        4,
        lambda: fastest(partial(OURS[job], dna), 6, lambda: genohmm.load_model(data)),
        lambda: fastest(partial(HMMLEARN[job], symbols), 1, lambda: as_hmmlearn(*numbers)),
        lambda: fastest(jitted, 1),
    )
    ours, *theirs = (comparable(job, answer, symbols, numbers) for _, answer in runs)
    for other in theirs:
        np.testing.assert_allclose(ours, other, rtol=1e-9, atol=1e-8)
    return [seconds / len(dna) for seconds, _ in runs]


def main():
    peak, missed = multiply_add_rate(), False
    print(f"{hardware()}; {peak / 1e9:.0f} G float64 multiply-adds a second on one core")
    print(f"{cache_read_rate() / 1e9:.0f} GB a second from its level 2 cache\n")
    print("| job | states | genohmm, Mb/s | x hmmlearn | at least | x dynamax | 3K² limit, Mb/s |")
    print("| --- " * 7 + "|")
    for job in sys.argv[1:] or TARGETS:
        for states, target in TARGETS[job].items():
            ours, hmmlearn, jitted = measure(job, states)
            missed |= hmmlearn / ours < target
            is_limited = job == "E-step" and states != SPARSE
            limit = f"{peak / (3 * states**2) / 1e6:.0f}" if is_limited else ""
            print(
                f"| {job} | {states} | {1e-6 / ours:.1f} | {hmmlearn / ours:.0f} | {target} | "
                f"{jitted / ours:.0f} | {limit} |",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
