"""Baum-Welch's expected counts, for sequences that each hold one domain."""

import numpy as np

from ..arrays import Array, Bytes, Floats, Ints
from ..compiling import formula, kernel
from ..simd.singles import LANES, fill, load, store, total
from .backward import backward
from .forward import ALL_STATES, forward, single_flanks
from .stripes import STEPS, Stripes, zeros

LONGEST_FLANK = 255
"""Longer ones are counted as this."""


@formula
def longest_of(edges: Ints) -> int:
    longest = 0
    for s in range(len(edges) - 1):
        longest = max(longest, edges[s + 1] - edges[s])
    return longest


@formula
def _move(own: Array, weight: float, to: Array) -> None:
    for at in range(len(own) // LANES):
        store(to, at, load(to, at) + load(own, at) * fill(weight))
        store(own, at, fill(0.0))


@kernel
def expected_counts(
    profile: Stripes, shares: Array, codes: Bytes, edges: Ints
) -> tuple[Array, Array, Array, Floats, float, float]:
    """Sequence s is `codes[edges[s] : edges[s + 1]]`. Its weight is the mean of `shares`, which is
    shaped as the profile's odds, over its matches.

    Gives the matches without weights and with, shaped as `shares` but flat; and with weights, the
    `counts` of `backward`, and the lengths of the flanks (side, length) beside the first and the
    last column. Then come the sums of the weights and of the bits.
    """
    vectors, longest = len(profile.steps), longest_of(edges)
    cells = len(profile.odds) * vectors
    row, kept = zeros(2 * vectors), zeros(longest * vectors * 3)
    outer, domain = np.empty((longest + 1, 6)), np.empty((longest, 3))
    own_matches, seen, matches = zeros(cells), zeros(cells), zeros(cells)
    own_steps, steps = zeros(vectors * STEPS), zeros(vectors * STEPS)
    flanks, weights, bits = np.zeros((2, LONGEST_FLANK + 1)), 0.0, 0.0
    last = (profile.columns - 1) % vectors * 3 * LANES + (profile.columns - 1) // vectors
    for s in range(len(edges) - 1):
        x = codes[edges[s] : edges[s + 1]]
        own_bits = forward(profile, single_flanks(len(x)), x, row, outer, kept, ALL_STATES)
        backward(profile, single_flanks(len(x)), x, row, outer, kept, ALL_STATES, domain, own_steps)
        for i in range(len(x)):
            for q in range(vectors):
                at = x[i] * vectors + q
                store(own_matches, at, load(own_matches, at) + load(kept, (i * vectors + q) * 3))
        matched, shared = fill(0.0), fill(0.0)
        for at in range(cells):
            own = load(own_matches, at)
            matched, shared = matched + own, shared + own * load(shares, at)
            store(seen, at, load(seen, at) + own)
        weight = total(shared) / total(matched)
        _move(own_matches, weight, matches)
        _move(own_steps, weight, steps)
        for i in range(len(x)):
            at = i * vectors * 3 * LANES
            flanks[0, min(i, LONGEST_FLANK)] += weight * kept[at]
            flanks[1, min(len(x) - 1 - i, LONGEST_FLANK)] += weight * kept[at + last]
        weights, bits = weights + weight, bits + own_bits
    return seen, matches, steps, flanks, weights, bits
