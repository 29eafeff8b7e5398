"""What a sequence scores by its composition alone, which is no sign of homology."""

import math

import numpy as np

from ..arrays import Array, Bytes, Floats, Ints
from ..compiling import kernel
from ..simd.singles import LANES, fill, load, store, total
from .stripes import Stripes, zeros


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
        if seen[symbol]:
            bits += seen[symbol] * math.log2((total(odds) + max(unmatched, 1e-9)) / len(x))
    return bits
