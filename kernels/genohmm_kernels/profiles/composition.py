"""What a sequence scores by its composition alone, which is no sign of homology."""

import math

import numpy as np

from ..arrays import Array, Bytes, Floats, Ints
from ..compiling import kernel
from ..simd.singles import LANES, fill, load, store, total
from .backward import BEGINS, ENDS, INSIDE
from .stripes import Stripes, zeros

_DRAWS = 64


@kernel
def patch_scores(
    odds: Floats, patch: float, between: float, x: Bytes, starts: Ints, ends: Ints
) -> Floats:
    """In bits, for each span: Forward over two states, the background and one that emits by `odds`.

    They last for `between` and `patch` symbols on average.
    """
    scores, enter, leave = np.empty(len(starts)), 1 / between, 1 / patch
    for s in range(len(starts)):
        plain, biased, bits = 1.0, 0.0, 0.0
        for i in range(starts[s], ends[s]):
            plain, biased = (
                plain * (1 - enter) + biased * leave,
                (plain * enter + biased * (1 - leave)) * odds[x[i]],
            )
            if not 1e-100 < plain < 1e100:
                plain, biased, bits = 1.0, biased / plain, bits + math.log2(plain)
        scores[s] = bits + math.log2(plain + biased)
    return scores


@kernel
def domain_composition(profile: Stripes, x: Bytes, kept: Array, known: int) -> float:
    """The bits of `x` under the mean emissions of the states that it uses.

    `kept` has M's posteriors, and symbols from `known` on score nothing.
    """
    vectors = len(profile.steps)
    used, seen = zeros(vectors), np.zeros(256)
    for i in range(len(x)):
        seen[x[i]] += 1
        for q in range(vectors):
            store(used, q, load(used, q) + load(kept, i * vectors + q))
    unmatched, bits = float(len(x)), 0.0
    for k in range(vectors * LANES):
        unmatched -= used[k]
    for symbol in range(known):
        odds = fill(0.0)
        for q in range(vectors):
            odds = odds + load(used, q) * load(profile.odds, symbol * vectors + q)
        bits += seen[symbol] * math.log2((total(odds) + max(unmatched, 1e-9)) / len(x))
    return bits


@kernel
def sampled_composition(
    profile: Stripes, x: Bytes, kept: Array, domain: Floats, known: int
) -> float:
    """The same, where `x` may be several domains: a symbol's odds are a mean over ways to part it.

    The ways are drawn from the posteriors of beginning and ending, by a fixed series of numbers.
    """
    vectors, sums = len(profile.steps), zeros(known)
    running = np.zeros((len(x) + 1, known + 1))  # of the mean odds, and last of the weight in them
    for i in range(len(x)):
        matched = 0.0
        for q in range(vectors):
            chances = load(kept, i * vectors + q)
            if total(chances) > 1e-4:
                matched += total(chances)
                for symbol in range(known):
                    odds = load(profile.odds, symbol * vectors + q)
                    store(sums, symbol, load(sums, symbol) + chances * odds)
        inside = max(domain[i, INSIDE], matched, 1e-9)
        running[i + 1, known] = running[i, known] + matched / inside
        for symbol in range(known):
            running[i + 1, symbol] = running[i, symbol] + total(load(sums, symbol)) / inside
            store(sums, symbol, fill(0.0))
    gains, state = np.zeros(len(x)), 1
    for _ in range(_DRAWS):
        start = -1
        for i in range(len(x)):
            state = state * 48271 % 2147483647  # the minimal standard generator
            draw, begins, inside = state / 2147483647, domain[i, BEGINS], domain[i, INSIDE]
            if start < 0:
                start = i if draw * (1 - inside + begins) < begins else -1
            elif draw * inside < domain[i, ENDS] or i + 1 == len(x):
                weight = running[i + 1, known] - running[start, known]
                for j in range(start, i + 1):
                    if x[j] < known and weight > 0:
                        gains[j] += (running[i + 1, x[j]] - running[start, x[j]]) / weight - 1
                start = -1
    bits = 0.0
    for i in range(len(x)):
        bits += math.log2(max(1 + gains[i] / _DRAWS, 1e-9))
    return bits
