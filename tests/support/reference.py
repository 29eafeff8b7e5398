"""The textbook algorithms, slowly, on a model file's data. Nothing here uses genohmm.

`Reference.enumerate` sums over every path, and checks the recurrences, which check the kernels.
"""

import itertools
import math
from collections import defaultdict
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.special import logsumexp
from scipy.stats import nbinom


def ln(x):
    with np.errstate(divide="ignore"):
        return np.log(x)


def length_probability(length, d):
    step = length.get("step", 1)
    if "mean" in length:
        least, shape = length.get("min", 1), length.get("shape", 1)
        if d < least or (d - least) % step:
            return 0.0
        extra = (length["mean"] - least) / step
        return float(nbinom.pmf((d - least) // step, shape, shape / (shape + extra)))
    table = {int(key): p for key, p in length.items() if str(key).isdigit()}
    beyond = d - max(table, default=0)
    if beyond <= 0 or beyond % step or "tail" not in length:
        return table.get(d, 0.0)
    return length["tail"] * (1 - length["stay"]) * length["stay"] ** (beyond // step - 1)


def length_survival(length, d):
    if "mean" in length or "tail" in length:
        return math.fsum(length_probability(length, n) for n in range(d, d + 400))
    return math.fsum(p for n, p in length.items() if int(n) >= d)


class Reference:
    def __init__(self, data, sequence):
        self.symbols = {"dna": "ACGT"}.get(data.get("alphabet", "dna"), data.get("alphabet"))
        self.names, self.states = list(data["states"]), list(data["states"].values())
        self.sequence = sequence.upper()
        size = len(self.names)
        self.start = np.array([s.get("start", 0.0) for s in self.states], float)
        if not any("start" in s for s in self.states):
            self.start[:] = 1 / size
        self.next = np.array([[s["next"].get(n, 0.0) for n in self.names] for s in self.states])
        self.has_end = any(s.get("end") for s in self.states)
        self.end = np.array([s.get("end", 0.0) if self.has_end else 1.0 for s in self.states])
        self.shares = cache(self._shares)
        self.lasts = cache(self._lasts)

    def table(self, j, key):
        state = self.states[j]
        if isinstance(key, str):
            return state["emit_from"][key]
        return state["emit"]["cycle"][key] if "cycle" in state["emit"] else state["emit"]

    def key(self, j, source, age=0):
        """Which table state j uses: a source's name, or a phase."""
        state = self.states[j]
        if age == 0 and source is not None and self.names[source] in state.get("emit_from", {}):
            return self.names[source]
        return age % len(state["emit"]["cycle"]) if "cycle" in state["emit"] else 0

    def _shares(self, j, key, word):
        """{(context, symbol): probability}, which sum to the emission of the word's last letter."""
        table = self.table(j, key)
        rows = (
            table
            if isinstance(table, dict) and isinstance(next(iter(table.values())), list)
            else {"": table}
        )
        order = len(next(iter(rows)))
        context = ("?" * order + word[:-1])[len(word) - 1 :]
        options = [letter if letter in self.symbols else self.symbols for letter in context]
        could_be = ["".join(letters) for letters in itertools.product(*options)]
        index = self.symbols.index(word[-1])
        return {
            (c, word[-1]): (
                rows[c].get(word[-1], 0) if isinstance(rows[c], dict) else rows[c][index]
            )
            / len(could_be)
            for c in could_be
        }

    def word(self, t):
        return self.sequence[max(t - 3, 0) : t + 1]

    def emission(self, t, j, key):
        if self.sequence[t] not in self.symbols:
            return 1.0
        return sum(self.shares(j, key, self.word(t)).values())

    def count_emission(self, counts, t, j, key, weight):
        if weight and self.sequence[t] in self.symbols:
            shares = self.shares(j, key, self.word(t))
            for (context, symbol), share in shares.items():
                counts[self.names[j], key, context, symbol] += weight * share / sum(shares.values())

    def _lasts(self, j, d, is_last):
        length = self.states[j].get("length")
        if length is None:
            return float(d == 1)
        cut = is_last and not self.has_end
        return length_survival(length, d) if cut else length_probability(length, d)

    def segments(self, path):
        """(state, source, first position, length). A state without a length makes segments of 1."""
        t, source = 0, None
        for j, run in itertools.groupby(path):
            n = len(list(run))
            for d in [n] if "length" in self.states[j] else [1] * n:
                yield j, source, t, d
                t, source = t + d, j

    def segment_log_weight(self, j, source, t, d):
        weight = self.start[j] if source is None else self.next[source, j]
        weight *= self.lasts(j, d, t + d == len(self.sequence))
        if weight == 0:
            return -np.inf
        emitted = [self.emission(t + age, j, self.key(j, source, age)) for age in range(d)]
        return float(ln(np.array([weight, *emitted])).sum())

    def path_log_probability(self, path):
        path = [int(state) for state in path]
        weights = [self.segment_log_weight(*segment) for segment in self.segments(path)]
        return math.fsum([*weights, float(ln(self.end[path[-1]]))])

    def all_paths(self):
        paths = itertools.product(range(len(self.names)), repeat=len(self.sequence))
        return {path: self.path_log_probability(path) for path in paths}

    def _empty(self, likelihood, best):
        size = len(self.names)
        return SimpleNamespace(
            log_likelihood=float(likelihood),
            best=float(best),
            posterior=np.zeros((len(self.sequence), size)),
            transitions=np.zeros((size, size)),
            emissions=defaultdict(float),
        )

    def _credit(self, result, segment, weight):
        j, source, t, d = segment
        result.posterior[t : t + d, j] += weight
        if source is not None:
            result.transitions[source, j] += weight
        for age in range(d):
            self.count_emission(result.emissions, t + age, j, self.key(j, source, age), weight)

    def enumerate(self, keep=lambda path: True):
        paths = {path: score for path, score in self.all_paths().items() if keep(path)}
        result = self._empty(
            logsumexp([-np.inf, *paths.values()]), max(paths.values(), default=-np.inf)
        )
        for path, score in paths.items():
            for segment in self.segments(path) if score > -np.inf else ():
                self._credit(result, segment, math.exp(score - result.log_likelihood))
        return result

    def by_segments(self):
        """The semi-Markov recurrence, over every segment's start and length."""
        size, n = len(self.names), len(self.sequence)
        weights = {
            (j, source, t, d): weight
            for t in range(n)
            for j in range(size)
            for source in (range(size) if t else [None])
            for d in range(1, n - t + 1 if "length" in self.states[j] else 2)
            if (weight := self.segment_log_weight(j, source, t, d)) > -np.inf
        }
        alpha, delta, beta = (defaultdict(lambda: -np.inf) for _ in range(3))
        alpha[0, None] = delta[0, None] = 0.0
        beta.update({(n, j): ln(self.end[j]) for j in range(size)})
        for (j, source, t, d), weight in weights.items():
            alpha[t + d, j] = np.logaddexp(alpha[t + d, j], alpha[t, source] + weight)
            delta[t + d, j] = max(delta[t + d, j], delta[t, source] + weight)
        for (j, source, t, d), weight in reversed(weights.items()):
            beta[t, source] = np.logaddexp(beta[t, source], weight + beta[t + d, j])
        result = self._empty(beta[0, None], max(delta[n, j] + beta[n, j] for j in range(size)))
        for (j, source, t, d), weight in weights.items() if beta[0, None] > -np.inf else ():
            through = alpha[t, source] + weight + beta[t + d, j]
            self._credit(result, (j, source, t, d), math.exp(through - result.log_likelihood))
        return result

    def by_positions(self):
        """Forward, backward and Viterbi in extended-precision logs, for plain states."""
        size, n = len(self.names), len(self.sequence)
        emit = [[self.emission(t, j, 0) for j in range(size)] for t in range(n)]
        emit, moves, start, end = (
            ln(np.array(x, np.longdouble)) for x in (emit, self.next, self.start, self.end)
        )
        alpha, beta = np.empty_like(emit), np.empty_like(emit)
        alpha[0] = delta = start + emit[0]
        beta[-1] = end
        for t in range(1, n):
            alpha[t] = np.logaddexp.reduce(alpha[t - 1, :, None] + moves) + emit[t]
            delta = (delta[:, None] + moves).max(0) + emit[t]
            beta[n - 1 - t] = np.logaddexp.reduce(moves + emit[n - t] + beta[n - t], 1)
        total = np.logaddexp.reduce(alpha[-1] + end)
        result = self._empty(total, (delta + end).max())
        if total > -np.inf:
            result.posterior = np.exp(alpha + beta - total).astype(float)
            pairs = alpha[:-1, :, None] + moves + (emit + beta)[1:, None] - total
            result.transitions = np.exp(pairs).sum(0).astype(float)
            for (t, j), weight in np.ndenumerate(result.posterior):
                self.count_emission(result.emissions, t, j, 0, weight)
        return result


def close(value, expected):
    """The promised accuracy of a log-probability."""
    return value == expected or abs(value - expected) <= 1e-9 * (1 + abs(expected))


def emission_arrays(emissions, shapes, symbols="ACGT"):
    """A reference's emission counts, laid out as the arrays in `shapes`."""
    arrays = {key: np.zeros(table.shape) for key, table in shapes.items()}
    for (name, key, context, symbol), count in emissions.items():
        row = 0
        for letter in context:
            row = row * len(symbols) + symbols.index(letter)
        arrays[name, key][row, symbols.index(symbol)] += count
    return arrays
