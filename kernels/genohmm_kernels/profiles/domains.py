"""A sequence's domains: their envelopes from the posteriors, and then each one's own alignment."""

import math

import numpy as np

from ..arrays import Bytes, Floats, Ints
from ..compiling import kernel
from .accuracy import most_accurate
from .backward import BEGINS, ENDS, INSIDE, backward
from .composition import domain_composition
from .forward import forward, local_flanks
from .stripes import Flanks, Stripes, zeros

FIELDS = (
    *("envelope_start", "envelope_end", "start", "end", "profile_start", "profile_end"),
    *("bits", "composition", "accuracy"),
)
"""Of a domain. `bits` are log-odds with the flanks of the whole sequence, but not its background."""

ONE_DOMAIN = 2.0**-40
"""As `Flanks.again`. With 0, the first of two strong domains would round the second away."""

_PEAK, _EDGE = 0.25, 0.1  # the posteriors that an envelope must reach, and at which it ends
_SECOND = 0.5  # the expected number of further domains at which one is split off


@kernel
def _next_cut(domain: Floats, start: int, end: int) -> int:
    """Where the first of the domains between `start` and `end` is best parted from the rest."""
    later, ended = 0.0, 0.0
    for i in range(start, end):
        later += domain[i, BEGINS]
    cut, best, begun = end, 0.0, 0.0
    for i in range(start + 1, end):
        ended, begun = ended + domain[i - 1, ENDS], begun + domain[i - 1, BEGINS]
        if cut < end and ended > 1 + _SECOND:
            break
        parted = 1 - domain[i, INSIDE] + domain[i, BEGINS]  # no domain runs on into position i
        if min(ended, later - begun) >= _SECOND and parted > best:
            cut, best = i, parted
    return cut


@kernel
def envelopes(domain: Floats) -> Ints:
    """(domain, 2): the stretches that hold one domain each, from `backward`'s posteriors."""
    found, count, peak = np.empty((len(domain), 2), np.int64), 0, 0.0
    for i in range(len(domain)):
        peak = max(peak, domain[i, INSIDE])
    peak = min(peak, _PEAK)  # so that even a faint sequence has its best stretch
    edge, start, is_reached = peak * _EDGE / _PEAK, 0, False
    for i in range(len(domain)):
        inside = domain[i, INSIDE]
        if not is_reached and inside - domain[i, BEGINS] < edge:
            start = i
        is_reached = is_reached or inside >= peak
        if is_reached and (inside - domain[i, ENDS] < edge or i + 1 == len(domain)):
            while start <= i:
                found[count, 0] = start
                found[count, 1] = start = _next_cut(domain, start, i + 1)
                count += 1
            is_reached = False
    return found[:count]


@kernel
def find_domains(profile: Stripes, x: Bytes, length: int, known: int) -> Floats:
    """(domain, FIELDS), as if the flanks made `x` `length` long. `known` symbols have odds."""
    vectors, none, one = len(profile.steps), np.int64(0), np.int64(1)
    row, outer, domain = zeros(2 * vectors), np.empty((len(x) + 1, 6)), np.empty((len(x), 3))
    many, single = local_flanks(length), Flanks(length / (length + 2), ONE_DOMAIN)
    if forward(profile, many, x, row, outer, row, none) == -math.inf:
        return np.empty((0, len(FIELDS)))
    backward(profile, many, x, row, outer, row, none, domain, row)
    spans = envelopes(domain)
    found, count = np.empty((len(spans), len(FIELDS))), 0
    for n in range(len(spans)):
        start, end = spans[n, 0], spans[n, 1]
        part, kept = x[start:end], zeros((end - start) * vectors)
        bits = forward(profile, single, part, row, outer, kept, one)
        if bits == -math.inf:
            continue
        backward(profile, single, part, row, outer, kept, one, domain, row)
        columns, right = most_accurate(kept, one, vectors, domain[: len(part)], 1.0)
        first, last, accuracy = -1, -1, 0.0
        for i in range(len(part)):
            accuracy += right[i] / len(part)
            if columns[i] >= 0:
                first, last = i if first < 0 else first, i
        if first >= 0:
            to = found[count]
            to[0], to[1], to[2], to[3] = start, end, start + first, start + last + 1
            to[4], to[5] = columns[first], columns[last] + 1
            to[6] = bits + (length - len(part)) * math.log2(many.stay)
            to[7], to[8] = domain_composition(profile, part, kept, known), accuracy
            count += 1
    return found[:count]
