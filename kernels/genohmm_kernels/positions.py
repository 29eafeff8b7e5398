"""The classes of positions: by the composition around them, or by the score of a site there."""

import numpy as np

from .arrays import Array, Bytes, Floats, Ints
from .compiling import loop
from .hmm import LOWEST_SCORE, SCORE_STEP, SCORES


@loop
def classify_shares(
    symbols: Bytes,
    counted: Bytes,
    unknown: int,
    ends: Ints,
    reach: int,
    bounds: Floats,
    classes: Array,
) -> None:
    """How many `bounds` are reached by the share of `counted` symbols among the known ones within
    `reach` on either side. Sequences lie end to end, up to `ends`."""
    begin = 0
    for end in ends:
        hits = known = 0
        for at in range(begin - reach, end):
            if begin <= at + reach < end:
                entering = symbols[np.uint64(at + reach)]
                hits, known = hits + counted[entering], known + (entering != unknown)
            if at >= begin:
                share, found = hits / max(known, 1), 0
                for bound in bounds:
                    found += share >= bound
                classes[np.uint64(at)] = found
            if at - reach >= begin:
                leaving = symbols[np.uint64(at - reach)]
                hits, known = hits - counted[leaving], known - (leaving != unknown)
        begin = end


@loop
def classify_sites(
    codes: Array, offsets: Ints, logs: Floats, least: float, first: int, sites: Ints, scores: Floats
) -> int:
    """The class of the sum over n of logs[n, codes[site + offsets[n]]], from the site `first` on.

    Returns how many sites are possible and reach `least`, and leaves them at the front of `sites`,
    with their classes in `scores`. It is quickest if the terms that rule most out come first.
    """
    kept, (one, two) = np.uint64(0), (logs[0], logs[min(1, len(logs) - 1)])
    apart = offsets[min(1, len(logs) - 1)] - offsets[0]
    for site in range(first, first + len(sites)):
        at, sites[kept] = np.uint64(site + offsets[0]), site
        kept += np.uint64(one[codes[at]] + two[codes[np.uint64(np.int64(at) + apart)]] > -np.inf)
    for k in range(kept):
        scores[k] = 0.0
    for n in range(len(offsets)):
        own, offset = logs[n], offsets[n]
        for k in range(kept):
            scores[k] += own[codes[np.uint64(sites[k] + offset)]]
    left = np.uint64(0)
    for k in range(kept):
        score, sites[left] = scores[k], sites[k]
        scores[left] = min(max(np.rint((score - LOWEST_SCORE) / SCORE_STEP), 0), SCORES - 2) + 1
        left += np.uint64((score > -np.inf) & (score >= least))
    return np.int64(left)  # type: ignore[return-value]
