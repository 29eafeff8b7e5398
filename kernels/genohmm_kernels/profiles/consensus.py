"""Aligning sequences by the mean posteriors of several profiles of one family."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bytes, Floats, Ints
from ..compiling import kernel
from ..simd.singles import LANES, fill, store
from .accuracy import likely_cells, most_accurate
from .backward import INSIDE, backward
from .counts import longest_of
from .forward import MATCHES, forward, single_flanks
from .stripes import Stripes, stripe, zeros


class Ensemble(NamedTuple):
    """The arrays of several `Stripes`, stacked, and what each one's columns stand for."""

    steps: Array
    odds: Array
    leaps: Array
    places: Ints  # (profile, column, n): columns of the alignment
    shares: Floats  # of the column's posterior, for each of those


def ensemble_of(profiles: list[tuple[Floats, Floats, Ints, Floats]]) -> Ensemble:
    """Each is the odds and steps that `stripe` takes, with its places and shares."""
    most = max(len(one[0]) for one in profiles)
    odds, steps, places, shares = (
        np.stack([np.pad(part, ((0, most - len(part)), (0, 0))) for part in parts])
        for parts in zip(*profiles, strict=True)
    )
    laid = [stripe(*one) for one in zip(odds, steps, strict=True)]
    stacked = (np.stack([getattr(one, name) for one in laid]) for name in Ensemble._fields[:3])
    return Ensemble._make([*stacked, places, shares])


@kernel
def aligned(
    ensemble: Ensemble, codes: Bytes, edges: Ints, voters: Ints, caution: float
) -> tuple[Array, Array]:
    """`most_accurate` for each of `codes`. Sequence s is `codes[edges[s] : edges[s + 1]]`, and
    `voters[s]` lists the profiles to ask about it."""
    vectors, longest = ensemble.steps.shape[1], longest_of(edges)
    row, kept, mean = zeros(2 * vectors), zeros(longest * vectors), zeros(longest * vectors)
    outer, domain, vote = np.empty((longest + 1, 6)), np.empty((longest, 3)), 1 / voters.shape[1]
    columns, right = np.empty(len(codes), np.int32), np.empty(len(codes), np.float32)
    for s in range(len(voters)):
        x = codes[edges[s] : edges[s + 1]]
        flanks, mean_domain = single_flanks(len(x)), np.zeros((len(x), 3))
        for at in range(len(x) * vectors):
            store(mean, at, fill(0.0))
        for n in voters[s]:
            profile = Stripes(0, ensemble.steps[n], ensemble.odds[n], ensemble.leaps[n])
            forward(profile, flanks, x, row, outer, kept, MATCHES)
            backward(profile, flanks, x, row, outer, kept, MATCHES, domain, row)
            for i in range(len(x)):
                mean_domain[i, INSIDE] += vote * domain[i, INSIDE]
            cells = likely_cells(kept, MATCHES, vectors, len(x))[0]
            for cell in range(len(cells)):
                i, own, chance = int(cells[cell, 0]), int(cells[cell, 1]), vote * cells[cell, 2]
                for option in range(ensemble.places.shape[2]):
                    k = ensemble.places[n, own, option]
                    at = (i * vectors + k % vectors) * LANES + k // vectors
                    mean[at] += chance * ensemble.shares[n, own, option]
        found, chances = most_accurate(mean, MATCHES, vectors, mean_domain, caution)
        for i in range(len(x)):
            columns[edges[s] + i], right[edges[s] + i] = found[i], chances[i]
    return columns, right
