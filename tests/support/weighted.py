"""Weighted models as the manual defines them, position by position. Nothing here uses genohmm."""

import itertools
import math

import numpy as np

from .models import emission, signal_model
from .reference import Reference

_OTHER = str.maketrans("ACGT", "TGCA")


def _rows(table):
    return table if isinstance(table, dict) else {"else": table}


def _entry(table, word):
    """For a word of known letters, from the longest context that the table lists."""
    rows = _rows(table)
    endings = [word[n:-1] for n in range(len(word) - 1)]
    return next(rows[key] for key in [*endings, "else"] if key in rows)["ACGT".index(word[-1])]


def _mean(value, sequence, t):
    """Over what the two letters before t could be. An unknown letter at t weighs 1."""
    letters = [sequence[n] if 0 <= n < len(sequence) else "N" for n in (t - 2, t - 1, t)]
    if letters[-1] == "N":
        return 1.0
    words = itertools.product(*("ACGT" if letter == "N" else letter for letter in letters))
    return float(np.mean([value("".join(word)) for word in words]))


class WeightedReference(Reference):
    """For DNA, with orders up to 2."""

    def __init__(self, data, sequence):
        super().__init__(data, sequence)
        self.data, self.is_lower = data, [letter.islower() for letter in sequence]
        if all(self.is_lower):
            self.is_lower = [False] * len(sequence)

    def _table_at(self, state, t, phase):
        emit = state["emit"]
        if "by" in emit:
            rule = self.data["classes"][emit["by"]]
            reach = rule["window"] // 2
            known = self.sequence[max(t - reach, 0) : t + reach + 1].replace("N", "")
            share = sum(letter in rule["symbols"] for letter in known) / max(len(known), 1)
            emit = emit["classes"][sum(share >= bound for bound in rule["bounds"])]
        return emit["cycle"][phase % len(emit["cycle"])] if "cycle" in emit else emit

    def _site(self, name, t):
        signal, sequence = self.data["signals"][name], self.sequence
        if source := signal.get("reverse_complement_of"):
            signal, sequence = self.data["signals"][source], sequence[::-1].translate(_OTHER)
            t = len(sequence) - 1 - t
        odds = math.prod(
            _mean(lambda word, table=table: _entry(table, word), sequence, at)
            for at, table in enumerate(signal["odds"], t - signal["before"])
        )
        if sequence[t] == "N" or odds == 0 or odds < signal.get("least", 0):
            return 0.0
        return math.exp(min(max(round(4 * math.log(odds)) / 4, -19.5), 12))

    def key(self, j, source, age=0):
        return age if _is_weighted(self.states[j]) else super().key(j, source, age)

    def emission(self, t, j, key):
        if not _is_weighted(state := self.states[j]):
            return super().emission(t, j, key)
        own = self._table_at(state, t, key)

        def weight(word):
            if not (damping := state.get("damping")) or not _entry(own, word):
                return _entry(own, word)
            q = _entry(self._table_at(self.data["states"][damping["against"]], t, 0), word)
            return q * (_entry(own, word) / q) ** damping["share"] * math.exp(damping["bonus"])

        found = _mean(weight, self.sequence, t)
        found *= self._site(state["signal"], t) if "signal" in state else 1
        return found * (state.get("lower_case", 1) if self.is_lower[t] else 1)

    def count_emission(self, counts, t, j, key, weight):
        if not _is_weighted(self.states[j]):
            super().count_emission(counts, t, j, key, weight)


def _is_weighted(state):
    return "by" in state["emit"] or bool({"damping", "signal", "lower_case"} & set(state))


def _odds(rng, order, zeros):
    """Some contexts back off."""
    words = ("".join(w) for n in range(order) for w in itertools.product("ACGT", repeat=n + 1))
    keys = ["else", *(word for word in words if rng.random() < 0.5)]
    return {key: (rng.lognormal(0, 0.6, 4) * (rng.random(4) >= zeros)).tolist() for key in keys}


def weighted_model(seed, longest=40, end=False, window=7):
    """A `signal_model` with weights of every kind. Its state `any` can still emit anything."""
    rng, states = np.random.default_rng(seed), signal_model(seed, longest, end)["states"]
    site = [_odds(rng, rng.integers(3), 0.15) for _ in range(rng.integers(1, 7))]
    signals = {
        "site": {"before": int(rng.integers(8)), "odds": site, "least": rng.choice([0, 0.7])},
        "mirrored": {"reverse_complement_of": "site"},
    }
    for name, state in states.items():
        if "emit_from" in state:
            continue
        if state["label"] == "signal":
            state |= {"signal": str(rng.choice(list(signals)))} if rng.random() < 0.5 else {}
            continue
        if rng.random() < 0.6:
            orders = rng.integers(3, size=rng.integers(1, 4) if "length" in state else 1)
            zeros = 0.03 * (name != "any")
            cycles = [[emission(rng, order, zeros) for order in orders] for _ in range(3)]
            classes = [{"cycle": cycle} if cycle[1:] else cycle[0] for cycle in cycles]
            state["emit"] = {"by": "gc", "classes": classes}
        if name != "any" and rng.random() < 0.6:
            state["damping"] = {
                "against": "any",
                "share": rng.random(),
                "bonus": rng.normal(0, 0.1),
            }
        if rng.random() < 0.4:
            state["lower_case"] = rng.uniform(0.3, 1.2)
    classes = {"gc": {"symbols": "GC", "window": window, "bounds": [0.37, 0.59]}}
    return {"classes": classes, "signals": signals, "states": states}


def soft_masked(seed, sequence):
    is_lower = np.random.default_rng(seed).random(len(sequence) // 5 + 1).repeat(5) < 0.3
    return "".join(c.lower() if low else c for c, low in zip(sequence, is_lower, strict=False))
