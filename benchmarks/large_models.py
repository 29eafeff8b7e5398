"""One core: the pruned form beside the arc form, and a long length table beside hmmlearn.

    python benchmarks/large_models.py GENOME.fna.gz

The gene model is first trained on that bacterial genome. Tables, pruning and the tape are inside
the processor time, and answers are checked to agree. Exits 1 on a missed target.
"""

import os
import sys
import time
from functools import partial

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import genohmm
import machine
from genohmm.api.sequence import encode
from genohmm.model.expand import expand
from genohmm_kernels.engine import Engine, Form
from genohmm_kernels.task import Goal, TaskInput, path_type, sweep_task
from machine import (
    as_hmmlearn,
    as_symbols,
    dense_model,
    hardware,
    in_turn,
    letters_of,
    real_dna,
)

GOALS = {"posteriors": Goal.POSTERIOR, "E-step": Goal.COUNTS, "Viterbi": Goal.PATH}
LEAST_GAIN, LEAST_GAIN_IN_N, MOST_FOR_TABLE = 8, 1, 3
LENGTHS = 3_000
fastest = partial(machine.fastest, clock=time.process_time)  # which a busy machine upsets less


def sweep(form, goal, hmm, symbols, _):
    output = np.empty(len(symbols), path_type(hmm))
    if goal is Goal.POSTERIOR:
        output = np.empty((len(symbols), hmm.labels), np.float32, order="F")
    task = TaskInput(symbols, np.array([0]), np.array([len(symbols)]))
    found = sweep_task(Engine(hmm, len(symbols), form=form), task, goal, output)
    return found.counts.arcs if goal is Goal.COUNTS else output


def beside_arcs(name, model, dna, least):
    hmm, symbols, met = expand(model).hmm, encode(model, dna), True
    for job, goal in GOALS.items():
        (ours, answer), (arcs, expected) = in_turn(
            3,
            partial(fastest, partial(sweep, Form.PRUNED, goal, hmm, symbols), 3),
            partial(fastest, partial(sweep, Form.ARCS, goal, hmm, symbols), 1),
        )
        np.testing.assert_allclose(answer, expected, rtol=1e-9, atol=1e-7)
        rate = len(dna) / ours / 1e6
        print(f"| {name} | {job} | {rate:.2f} | {arcs / ours:.1f} | {least} |", flush=True)
        met &= arcs / ours >= least
    return met


def intron_model():
    """Log-normal lengths between GT and AG."""
    lengths = np.arange(1, LENGTHS + 1)
    chances = np.exp(-(np.log(lengths / 150) ** 2) / 2) / lengths
    table = dict(zip(lengths.tolist(), (chances / chances.sum()).tolist(), strict=True))
    states = {
        "exon": {
            "start": 1,
            "emit": [0.24, 0.26, 0.27, 0.23],
            "next": {"exon": 0.995, "G1": 0.005},
        },
        "intron": {"emit": [0.29, 0.21, 0.2, 0.3], "length": table, "next": {"A1": 1}},
    }
    for name, after in {"G1": "T2", "T2": "intron", "A1": "G2", "G2": "exon"}.items():
        states[name] = {"label": "intron", "emit": {name[0]: 1}, "next": {after: 1}}
    return {"states": states}


def beside_hmmlearn():
    dna, data = real_dna(2_000_000), intron_model()
    symbols, peer = as_symbols(dna), as_hmmlearn(*dense_model(8))
    (ours, _), (theirs, _) = in_turn(
        4,
        lambda: fastest(lambda m: genohmm.posterior(m, dna), 2, lambda: genohmm.load_model(data)),
        lambda: fastest(lambda _: peer.predict_proba(symbols), 1),
    )
    print(
        f"\nPosteriors with a table of {LENGTHS:,} lengths: {len(dna) / ours / 1e6:.1f} Mb/s, "
        f"{ours / theirs:.2f} of hmmlearn's time for 8 plain states (at most {MOST_FOR_TABLE})"
    )
    return ours / theirs <= MOST_FOR_TABLE


def main(genome):
    model = genohmm.train(genome, "bacterial-genes").model
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(f"{hardware()}\n\n| sequence | job | Mb/s | x arc form | at least |\n{'| --- ' * 5}|")
    met = beside_arcs("the genome", model, letters_of(genome)[:1_000_000], LEAST_GAIN)
    met &= beside_arcs("a run of N", model, b"N" * 50_000, LEAST_GAIN_IN_N)
    return int(not (beside_hmmlearn() and met))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
