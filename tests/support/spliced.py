"""A small model of spliced genes, and stores whose paths and posteriors a test chooses."""

from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np

import genohmm

STOPS = ("TAA", "TAG", "TGA")
_FLAT = dict.fromkeys("ACGT", 0.25)
_PLAIN = {"A": 0.32, "C": 0.18, "G": 0.18, "T": 0.32}
_RICH = {"A": 0.15, "C": 0.35, "G": 0.35, "T": 0.15}
_OTHER = str.maketrans("ACGT", "TGCA")


def reverse(letters):
    return letters[::-1].translate(_OTHER)


def _body(strand):
    stops = STOPS if strand == "+" else [reverse(stop) for stop in STOPS]
    third = {}
    for pair in map("".join, product("ACGT", repeat=2)):
        allowed = {base: p for base, p in _RICH.items() if pair + base not in stops}
        third[pair] = {base: p / sum(allowed.values()) for base, p in allowed.items()}
    rich = dict.fromkeys(third, _RICH)
    return {"emit": {"cycle": [rich, rich, third]}, "length": {"min": 3, "mean": 60, "step": 3}}


def _model():
    """A codon that an intron splits is GCN, so it is never a stop."""
    states = {"between": {"label": "between", "emit": _PLAIN}}
    arcs = [("between", "between", 100)]
    for strand in "+-":
        body = f"body{strand}"
        states[body] = {"label": f"coding{strand}", **_body(strand)}
        chains = {"start": ("between", "ATG", body), "stop": (body, "TAA", "between")}
        for phase, spelt in enumerate(("gt*ag", "Ggt*agCN", "GCgt*agN")):
            chains[f"intron{phase}"] = (body, spelt, body)
        for title, (source, spelt, target) in chains.items():
            names = [f"{title}{strand}{n}" for n in range(len(spelt))]
            for name, letter in zip(names, spelt, strict=True):
                base = letter.upper() if strand == "+" else reverse(letter.upper())
                emit = {"*": _PLAIN, "N": _FLAT}.get(letter, {base: 1})
                label = "coding" if letter.isupper() else "intron"
                states[name] = {"label": label + strand, "emit": emit}
                if letter == "*":
                    arcs.append((name, name, 40))
            chain = [source, *names, target][:: 1 if strand == "+" else -1]
            arcs += [(*pair, 1) for pair in pairwise(chain)]
    for name, state in states.items():
        own = {target: weight for source, target, weight in arcs if source == name}
        state["next"] = {target: weight / sum(own.values()) for target, weight in own.items()}
    return {"kind": "spliced-genes", "states": states}


MODEL = _model()
NAMES = list(MODEL["states"])
LABELS = ["between", "coding+", "intron+", "coding-", "intron-"]


def drawn(seed, length):
    """A path of the model that begins and ends between genes, and its letters."""

    rng, path, letters = np.random.default_rng(seed), [], ""

    def pick(chances):
        return rng.choice(list(chances), p=list(chances.values()))

    name = "between"
    while len(path) < length or name != "between":
        state = MODEL["states"][name]
        if "length" in state:
            for table in state["emit"]["cycle"] * rng.geometric(1 / 20):
                letters += pick(table[letters[-2:]])
        else:
            letters += pick(state["emit"])
        path += [NAMES.index(name)] * (len(letters) - len(path))
        name = pick(state["next"])
    return np.array([*path, 0], np.uint8), letters + "A"


def labels_of(path):
    return np.array([LABELS.index(state["label"]) for state in MODEL["states"].values()])[path]


def genes_of(path):
    """Of a path that begins and ends between genes: each one's strand and coding rows, 5' first."""
    labels, genes = labels_of(path), []
    for start, end in np.flatnonzero(np.diff(labels > 0)).reshape(-1, 2) + 1:
        rows = [row for row in range(start, end) if labels[row] % 2]
        is_plus = labels[start] == 1
        genes.append(SimpleNamespace(strand="+-"[not is_plus], rows=rows[:: 1 if is_plus else -1]))
    return genes


def store_of(make_store, path, letters, posterior=None, **given):
    """Without a (row, label) `posterior`, the path is certain."""
    assert genohmm.load_model(MODEL).labels == LABELS
    posterior = np.eye(5)[labels_of(path)] if posterior is None else posterior
    columns = posterior.astype(np.float32), path, np.frombuffer(letters.encode(), np.uint8)
    return make_store(**{"lengths": [len(path)], "model": MODEL, "given": columns} | given)


def write_genome(store, path):
    records = zip(store.contigs.names, store.contigs.offsets, store.contigs.lengths, strict=True)
    path.write_text("".join(f">{name}\n{store.letters[at : at + n]}\n" for name, at, n in records))
    return path
