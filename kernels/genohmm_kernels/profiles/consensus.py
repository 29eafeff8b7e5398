"""Aligning sequences by the mean posteriors of several profiles of one family."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bytes, Floats, Ints
from ..compiling import formula, kernel
from ..simd.singles import LANES, fill, store
from .accuracy import likely_cells, most_accurate
from .backward import INSIDE, backward
from .counts import longest_of
from .forward import MATCHES, forward, single_flanks
from .stripes import Stripes, stripe, zeros


class Ensemble(NamedTuple):
    """The arrays of several `Stripes`, stacked, and what each one's columns stand for."""

    size: int  # columns of the alignment, which are those of the first profile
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
    stacked = (np.stack([getattr(one, name) for one in laid]) for name in Ensemble._fields[1:4])
    return Ensemble._make([len(profiles[0][0]), *stacked, places, shares])


@formula
def _cell(position: int, column: int, vectors: int) -> int:
    return (position * vectors + column % vectors) * LANES + column // vectors


@kernel
def aligned(
    ensemble: Ensemble, codes: Bytes, edges: Ints, voters: Ints, caution: float, overhang: int
) -> tuple[Array, Array]:
    """`most_accurate` for each of `codes`. Sequence s is `codes[edges[s] : edges[s + 1]]`, and
    `voters[s]` lists the profiles to ask about it.

    Where at most `overhang` symbols at an end are left beside free columns, they go into those.
    """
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
                    at = _cell(i, ensemble.places[n, own, option], vectors)
                    mean[at] += chance * ensemble.shares[n, own, option]
        found, chances = most_accurate(mean, MATCHES, vectors, mean_domain, caution)
        for onward in (-1, 1):
            i = len(x) - 1 if onward > 0 else 0
            while 0 <= i - onward < len(x) and found[i] < 0:
                i -= onward
            k = found[i]
            spare = min(len(x) - 1 - i, ensemble.size - 1 - k) if onward > 0 else min(i, k)
            for _ in range(spare if k >= 0 and spare <= overhang else 0):
                i, k = i + onward, k + onward
                found[i], chances[i] = k, mean[_cell(i, k, vectors)]
        for i in range(len(x)):
            columns[edges[s] + i], right[edges[s] + i] = found[i], chances[i]
    return columns, right
