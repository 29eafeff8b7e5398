"""How long a margin a spliced gene model needs, beside what `memory_length` estimates for it.

The model has exons in three phases on one strand, splice sites after the human consensus, and
introns that emit as the DNA between genes does. At evenly spaced seams, the margin is doubled until
the guessed vectors agree with those of the whole sequence.
"""

import argparse
import itertools

import numpy as np

import genohmm
from genohmm.api.sequence import encode
from genohmm.model.expand import expand
from genohmm.passes.forgetting import memory_length
from genohmm.passes.seams import is_sound
from genohmm_kernels.engine import Engine
from genohmm_kernels.task import Edges, Goal, TaskInput, sweep_task
from machine import EXAMPLE, letters_of

A, C, G, T = np.eye(4).tolist()
DONOR = [G, T, [0.6, 0.03, 0.34, 0.03], [0.7, 0.08, 0.12, 0.1], [0.09, 0.06, 0.78, 0.07]]
ACCEPTOR = [[0.09, 0.31, 0.11, 0.49]] * 12 + [[0.25] * 4, [0.06, 0.64, 0.01, 0.29], A, G]
CODON = [[0.27, 0.25, 0.31, 0.17], [0.31, 0.23, 0.19, 0.27], [0.19, 0.3, 0.29, 0.22]]
PAIRS = ["".join(pair) for pair in itertools.product("ACGT", repeat=2)]


def gene_model(symbols, intron):
    """`intron` is the mean length of the long ones."""
    triples = np.bincount(symbols[:-2] * 16 + symbols[1:-1] * 4 + symbols[2:]).reshape(16, 4)
    background = dict(zip(PAIRS, (triples / triples.sum(1)[:, None]).tolist(), strict=True))
    no_stop = dict.fromkeys(PAIRS, CODON[2]) | {
        "TA": [0, 0.55, 0, 0.45],
        "TG": [0, 0.35, 0.35, 0.3],
    }
    states = {}

    def signal(name, rows, after):
        for n, row in enumerate(rows):
            onward = {f"{name}.{n + 1}": 1} if n + 1 < len(rows) else after
            states[f"{name}.{n}"] = {"label": "signal", "emit": row, "next": onward}

    def filler(name, mean, after):
        onward = {name: 1 - 1 / mean, after: 1 / mean}
        states[name] = {"label": "noncoding", "emit": background, "next": onward}

    filler("between", 50_000, "start.0")
    signal("start", [A, T, G], {"exon0": 1})
    signal("stop", [T, [0.5, 0, 0.5, 0], A], {"between": 1})
    for phase, emit in enumerate([*CODON[:2], no_stop]):
        following, stop = f"exon{(phase + 1) % 3}", 0.002 * (phase == 2)
        onward = {following: 0.994 - stop, f"donor{phase}.0": 0.006, "stop.0": stop}
        states[f"exon{phase}"] = {"label": "exon", "emit": emit, "next": onward}
        signal(f"donor{phase}", DONOR, {f"short{phase}": 0.7, f"long{phase}": 0.3})
        filler(f"short{phase}", min(intron, 1000), f"acceptor{phase}.0")
        filler(f"long{phase}", intron, f"acceptor{phase}.0")
        signal(f"acceptor{phase}", ACCEPTOR, {following: 1})
    return genohmm.load_model({"states": states})


def margin_needed(engine, symbols, goal, seam):
    def edges(margin):
        before, after = min(margin, seam), min(margin, len(symbols) - seam - 1)
        low = max(seam - before - engine.hmm.order, 0)
        begin, is_all = np.array([seam - low]), after < margin
        task = TaskInput(
            symbols[low : seam + 1 + after], begin, begin + 1, -low, before, after, is_all
        )
        return sweep_task(engine, task, goal).edges

    whole, margin = edges(len(symbols)), 1 << 10
    true = Edges(right_alpha=whole.left_alpha, right_gamma=whole.left_gamma)
    while not is_sound(true, edges(margin)):
        margin *= 2
    return margin


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", default=EXAMPLE, help="gzipped FASTA")
    parser.add_argument("--bases", type=float, default=4e6, help="the most to take from it")
    parser.add_argument("--seams", type=int, default=9)
    parser.add_argument("--introns", type=int, nargs="+", default=[300, 3_000, 10_000, 30_000])
    given = parser.parse_args()
    symbols = encode(genohmm.load_model("gc-content"), letters_of(given.source)[: int(given.bases)])
    seams = np.linspace(0.3, 0.7, given.seams) * len(symbols)
    print("| mean of long introns | estimate, kb | posteriors: median, most | path: median, most |")
    print("| --- " * 4 + "|")
    for intron in given.introns:
        hmm = expand(gene_model(symbols[symbols < 4].astype(int), intron)).hmm
        engine, cells = Engine(hmm, len(symbols)), []
        for goal in (Goal.COUNTS, Goal.PATH):
            needed = [margin_needed(engine, symbols, goal, int(seam)) for seam in seams]
            cells.append(f"{np.median(needed) / 1e3:,.0f}, {max(needed) / 1e3:,.0f}")
        print(f"| {intron:,} | {memory_length(hmm) / 1e3:,.0f} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
