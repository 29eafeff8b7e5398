"""What the benchmarks share: real DNA, dense models for each program, and this machine's limit."""

import gzip
import os
import platform
import re
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "BA000025.fa.gz"


def letters_of(path):
    lines = gzip.decompress(Path(path).read_bytes()).split(b"\n")
    return b"".join(line for line in lines if not line.startswith(b">"))


def real_dna(length):
    """The bundled human sequence, again and again."""
    dna = letters_of(EXAMPLE)
    return (dna * (length // len(dna) + 1))[:length]


def as_symbols(dna):
    return np.searchsorted(list(b"ACGT"), np.frombuffer(dna, np.uint8))[:, None]


def dense_model(states):
    """(start, transitions, emissions)"""
    rng = np.random.default_rng(states)
    moves = 0.9 * np.eye(states) + 0.1 * rng.dirichlet(np.ones(states), states)
    return np.full(states, 1 / states), moves, rng.dirichlet(np.full(4, 8.0), states)


def as_data(start, moves, emit, labels=None):
    """The data of a genohmm model file."""
    states = {
        f"s{i}": {
            "label": f"L{i % (labels or len(start))}",
            "start": float(start[i]),
            "emit": emit[i].tolist(),
            "next": {f"s{j}": p for j, p in enumerate(row.tolist()) if p},
        }
        for i, row in enumerate(moves)
    }
    return {"states": states}


def as_hmmlearn(start, moves, emit):
    from hmmlearn.hmm import CategoricalHMM

    options = {"n_features": 4, "n_iter": 1, "init_params": "", "implementation": "scaling"}
    peer = CategoricalHMM(len(start), **options)
    peer.startprob_, peer.transmat_, peer.emissionprob_ = start, moves, emit
    return peer


def fastest(function, repeats, make=lambda: None, clock=time.perf_counter):
    """The best time of `function(make())`, with `make` outside the timing, and its answer."""
    best = np.inf
    for _ in range(repeats):
        made = make()
        began = clock()
        answer = function(made)
        best = min(best, clock() - began)
    return best, answer


def in_turn(rounds, *runs):
    """The best of each `fastest` call, in rounds, so that all meet the same spells of noise."""
    found = [[run() for run in runs] for _ in range(rounds)]
    return [min(own, key=lambda one: one[0]) for own in zip(*found, strict=True)]


def cache_read_rate():
    """Bytes a second that one core reads from its level 2 cache, by a BLAS sum of squares."""
    spare = np.ones((1 << 15) + 8)
    values = spare[-spare.ctypes.data % 64 // 8 :][: 1 << 15]
    return 100 * values.nbytes / fastest(lambda _: [values.dot(values) for _ in range(100)], 200)[0]


def multiply_add_rate():
    """Float64 multiply-adds a second on one core, from BLAS, which comes close to the peak."""
    matrix = np.random.default_rng(0).random((1024, 1024))
    return 1024**3 / fastest(lambda _: matrix @ matrix, 10)[0]


def hardware():
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    processor = name[1] if name else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
