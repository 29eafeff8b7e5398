"""Models and sequences for tests."""

import itertools

import numpy as np
from hypothesis import strategies as st


def distribution(rng, size, zeros=0.0):
    weights = (rng.random(size) + 0.02) * (rng.random(size) >= zeros)
    weights[rng.integers(size)] += 0.1
    return (weights / weights.sum()).tolist()


def emission(rng, order, zeros=0.0):
    if order == 0:
        return distribution(rng, 4, zeros)
    contexts = map("".join, itertools.product("ACGT", repeat=order))
    return {context: distribution(rng, 4, zeros) for context in contexts}


def random_length(rng):
    kind, step = rng.integers(4), int(rng.integers(1, 3))
    if kind == 0:
        return dict(zip((1, 2, 4), distribution(rng, 3, 0.2), strict=True))
    if kind == 1:
        table = dict(zip((1, 2, "tail"), distribution(rng, 3), strict=True))
        return table | {"stay": 0.6, "step": step}
    least = int(rng.integers(1, 3))
    return {"min": least, "mean": least + 1.5, "step": step} | ({"shape": 3} if kind == 3 else {})


def random_model(seed, states=3, order=0, zeros=0.0, end=False, emit_from=False, lengths=False):
    """The data of a model file. States have mixed orders up to `order`, and two labels."""
    rng = np.random.default_rng(seed)
    names = [f"s{n}" for n in range(states)]
    data = {}
    for n, (name, start) in enumerate(zip(names, distribution(rng, states, zeros), strict=True)):
        state = {"label": f"L{n % 2}", "start": start}
        state["emit"] = emission(rng, rng.integers(order + 1) if n else order, zeros)
        targets = names
        if lengths and states > 1 and rng.random() < 0.7:
            state["length"], targets = random_length(rng), [o for o in names if o != name]
            if rng.random() < 0.5:
                phases = [emission(rng, rng.integers(order + 1)) for _ in range(rng.integers(2, 4))]
                state["emit"] = {"cycle": phases}
        chances = distribution(rng, len(targets) + end, zeros)
        state["next"] = dict(zip(targets, chances, strict=False))
        if end:
            state["end"] = chances[-1]
        if emit_from:
            sources = [other for other in names if rng.random() < 0.4]
            state["emit_from"] = {s: emission(rng, rng.integers(order + 1), zeros) for s in sources}
        data[name] = state
    return {"states": data}


def signal_model(seed, longest=40, end=False):
    """Like a gene model: runs of content, some with tables of lengths, joined by signals.

    A state that emits anything and has no length keeps every sequence possible.
    """
    rng = np.random.default_rng(seed)
    names = ["any", *(f"c{n}" for n in range(rng.integers(1, 4)))]
    data = {name: {"label": f"L{n % 3}", "start": 1 / len(names)} for n, name in enumerate(names)}
    for name in names:
        state, ways = data[name], []
        state["emit"] = emission(rng, rng.integers(3))
        if name != "any" and rng.random() < 0.6:
            phases = [emission(rng, rng.integers(3), 0.03) for _ in range(rng.integers(1, 4))]
            state["emit"] = {"cycle": phases}
        if name != "any" and ("cycle" in state["emit"] or rng.random() < 0.7):
            step = rng.choice([1, 3])
            lengths = list(range(rng.integers(1, 5), rng.integers(6, longest), step))
            lengths += ["tail"] * (rng.random() < 0.5)
            state["length"] = dict(zip(lengths, distribution(rng, len(lengths), 0.2), strict=True))
            state["length"] |= {"stay": 0.8} if "tail" in lengths else {}
        else:
            ways.append(name)
        for target in rng.choice(names, 3):
            sites = [f"{name}_{len(data)}_{n}" for n in range(rng.integers(target == name, 4))]
            ways.append([*sites, str(target)][0])
            for site, after in itertools.pairwise([*sites, str(target)]):
                emit = emission(rng, rng.integers(2), 0.8)
                data[site] = {"label": "signal", "emit": emit, "next": {after: 1}}
        ways = list(dict.fromkeys(ways))
        chances = distribution(rng, len(ways) + end)
        state["next"] = dict(zip(ways, chances, strict=False))
        state |= {"end": chances[-1]} if end else {}
        if name != "any" and rng.random() < 0.3:
            state["emit_from"] = {"any": emission(rng, 1, 0.3)}
    return {"states": data}


def models(most_states=4, **fixed):
    choices = {
        "seed": st.integers(0, 10**6),
        "states": st.integers(1, most_states),
        "order": st.integers(0, 2),
        "zeros": st.sampled_from([0.0, 0.3]),
        "end": st.booleans(),
    }
    return st.builds(random_model, **choices | fixed)


def dna(seed, length, gc=0.5, unknown=0.0):
    rng = np.random.default_rng(seed)
    letters = rng.choice(list(b"ACGT"), length, p=np.array([1 - gc, gc, gc, 1 - gc]) / 2)
    letters[rng.random(length) < unknown] = ord("N")
    return letters.astype(np.uint8).tobytes().decode()


def mosaic(seed, length):
    """AT-rich and GC-rich stretches, with single unknowns and a run of them."""
    piece = max(length // 8, 1)
    parts = [dna(seed + n, piece, (0.35, 0.65)[n % 2], 0.02) for n in range(8)]
    parts[5] = "N" * piece
    return ("".join(parts) * 2 + "ACGT" * 4)[:length]


AT_RICH, GC_RICH = [0.35, 0.15, 0.15, 0.35], [0.15, 0.35, 0.35, 0.15]

STICKY = {
    "states": {
        "a": {"emit": AT_RICH, "next": {"a": 0.9999, "b": 0.0001}},
        "b": {"emit": GC_RICH, "next": {"a": 0.0002, "b": 0.9998}},
    }
}

LEFT_TO_RIGHT = {
    "states": {
        "a": {"start": 1, "emit": AT_RICH, "next": {"a": 0.999, "b": 0.001}},
        "b": {"emit": GC_RICH, "next": {"b": 1}},
    }
}

RING = {
    "states": {
        f"r{n}": {"emit": (AT_RICH, GC_RICH)[n % 3 == 0], "next": {f"r{(n + 1) % 6}": 1}}
        for n in range(6)
    }
}
