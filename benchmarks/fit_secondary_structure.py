"""Rebuild the built-in models of protein secondary structure, with the ordinary `train --labels`.

python benchmarks/fit_secondary_structure.py DATA [--states N]

Each label gets N hidden states, joined at random by few transitions. Baum-Welch runs under the
labels, first on small samples of the chains, which is cheap and shakes it out of poor optima, and
then on all. Transitions that are hardly used are dropped along the way.
"""

import argparse
import gzip
import logging
from itertools import accumulate
from pathlib import Path

import numpy as np
import yaml

import genohmm
from genohmm.model.write import model_to_data

FOLDER = Path(__file__).parent.parent / "pipeline/genohmm/applications/models"
HEADER = """\
# Written by benchmarks/fit_secondary_structure.py. Fitted to the DSSP labels of NetSurfP-2.0's
# authors, in the training split of FLIP. docs/secondary-structure.md says more.
"""
STAGES = ((1_000, 20, 3), (3_000, 8, 3), (None, 1, 8))  # chains, samples, iterations on each
LEAST_ARC = 4e-6  # as a share of all residues
FIRST_ARCS = 16  # out of each state


def read(path):
    records = gzip.decompress(path.read_bytes()).decode().split(">")[1:]
    return {record.split()[0]: "".join(record.splitlines()[1:]) for record in records}


def q3(model, folder, part):
    """The share of labelled residues whose likeliest label is right."""
    labels, right, total = read(folder / f"{part}.ss3.gz"), 0, 0
    for name, letters in read(folder / f"{part}.fa.gz").items():
        called = np.array(model.labels)[genohmm.posterior(model, letters).argmax(1)]
        truth = np.array([*labels[name]])
        right, total = right + (called == truth).sum(), total + (truth != "-").sum()
    return right / total


def arrays(model):
    """Labels, starts, transitions and emissions, and each state's share in the long run."""
    states, names = model.states, model.state_names
    moves = np.array([[state.next.get(name, 0.0) for name in names] for state in states])
    start, emit = np.array([s.start for s in states]), np.array([s.emit[0][0] for s in states])
    share = np.mean(list(accumulate([moves] * 250, np.matmul, initial=start)), 0)
    return np.array([state.label for state in states]), start, moves, emit, share


def model_of(labels, start, moves, emit):
    names = [f"{label}{(labels[:n] == label).sum() + 1}" for n, label in enumerate(labels)]
    moves, emit = (rows / rows.sum(1, keepdims=True) for rows in (moves, emit))
    states = {
        name: {
            "label": str(labels[n]),
            "start": float(start[n] / start.sum()),
            "emit": emit[n].tolist(),
            "next": {
                to: chance for to, chance in zip(names, moves[n].tolist(), strict=True) if chance
            },
        }
        for n, name in enumerate(names)
    }
    data = {"alphabet": "protein", "features": {"decoding": "posterior"}, "states": states}
    return genohmm.load_model(data)


def spread(textbook, size, rng):
    """`size` noisy copies of each state."""
    labels, start, moves, emit, _ = arrays(textbook)
    own = np.arange(len(labels)).repeat(size)
    moves = (0.9 * np.eye(3) + 0.05)[np.ix_(own, own)] * rng.gamma(0.1, size=(len(own),) * 2)
    moves += 1e-3
    is_kept = moves >= np.sort(moves)[:, -min(FIRST_ARCS, len(own)), None]
    emit = emit[own] * rng.lognormal(0, 0.3, (len(own), 20))
    return model_of(
        labels[own], start[own], moves * (is_kept | best_ways(moves, labels[own])), emit
    )


def best_ways(moves, labels):
    """Each state's likeliest transition to each label. With these, any labelling is possible."""
    columns = [(moves * (labels == label)).argmax(1) for label in np.unique(labels)]
    return (np.array(columns)[..., None] == np.arange(len(labels))).any(0)


def pruned(model):
    labels, start, moves, emit, share = arrays(model)
    is_kept = (share[:, None] * moves >= LEAST_ARC) | best_ways(moves, labels)
    return model_of(labels, start, moves * is_kept, emit)


def save(model, name, description):
    def short(value):
        if isinstance(value, dict):
            return {key: short(one) for key, one in value.items()}
        if isinstance(value, list):
            return [short(one) for one in value]
        return float(f"{value:.5g}") if isinstance(value, float) else value

    data = {"description": description} | short(model_to_data(model))
    text = yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=1 << 20)
    (FOLDER / f"{name}.yaml").write_text(HEADER + text)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds proteins/structure/")
    parser.add_argument("--states", type=int, default=64, help="for each label")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    folder, rng = arguments.data / "proteins" / "structure", np.random.default_rng(0)
    names = list(read(folder / "train.fa.gz"))
    logging.getLogger("genohmm").setLevel(logging.ERROR)  # no stage is meant to converge

    def train(model, iterations, chains=None):
        return genohmm.train(
            folder / "train.fa.gz",
            model,
            labels=folder / "train.ss3.gz",
            region=rng.choice(names, chains, replace=False).tolist() if chains else [],
            iterations=iterations,
            workers=arguments.workers,
        ).model

    model = train(model_of(np.array([*"HEC"]), np.ones(3), np.ones((3, 3)), np.ones((3, 20))), 3)
    save(model, "secondary-structure-textbook", "Helix, strand and coil, with one state for each")
    model = spread(model, arguments.states, rng)
    for chains, samples, iterations in STAGES:
        for _ in range(samples):
            model = pruned(train(model, iterations, chains))
        arcs = sum(len(state.next) for state in model.states)
        print(
            f"{arcs:,} transitions: Q3 {q3(model, folder, 'valid'):.4f} in validation", flush=True
        )
    save(model, "secondary-structure", "Helix (H), strand (E) and coil (C) in a protein")


if __name__ == "__main__":
    main()
