"""A sequence's domains: their envelopes from the posteriors, and then each one's own alignment."""

import math

import numpy as np

from ..arrays import Array, Bytes, Floats, Ints
from ..compiling import formula, kernel
from ..simd.singles import LANES
from .accuracy import doubled, most_accurate
from .backward import BEGINS, ENDS, INSIDE, backward
from .composition import domain_composition, sampled_composition
from .forward import MATCHES, NOTHING, forward, local_flanks, local_score, single_flanks
from .stripes import Flanks, Stripes, zeros

FIELDS = (
    *("envelope_start", "envelope_end", "start", "end", "profile_start", "profile_end"),
    *("bits", "composition", "accuracy", "span"),
)
"""Of a domain. `bits` are log-odds with the whole sequence's flanks, but not its background."""

_PEAK, _EDGE = 0.25, 0.1  # the posteriors that an envelope must reach, and at which it ends
_DOUBT = 0.2  # the expected number of further domains from which an envelope may hold several
_UNLIKELY_BITS = -7.0  # log2 of the posterior of one domain, below which an envelope is cut
_SURELY_SEVERAL = 3.0  # expected domains


@kernel
def envelopes(domain: Floats) -> Ints:
    """(envelope, 2): the stretches that probably lie in domains, by `backward`'s posteriors."""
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
            found[count, 0], found[count, 1] = start, i + 1
            count, start, is_reached = count + 1, i + 1, False
    return found[:count]


@formula
def _first_cut(domain: Floats, start: int, end: int) -> tuple[int, float]:
    """Where a first domain is best parted from the rest, or `end`; and the domains expected."""
    expected, ended, begun, cut, best = 0.0, 0.0, 0.0, end, 0.0
    for i in range(start, end):
        expected += domain[i, BEGINS]
    for i in range(start + 1, end):
        ended, begun = ended + domain[i - 1, ENDS], begun + domain[i - 1, BEGINS]
        if cut < end and ended > 1.5:
            break
        parted = 1 - domain[i, INSIDE] + domain[i, BEGINS]  # no domain runs on into position i
        if min(ended, expected - begun) >= _DOUBT and parted > best:
            cut, best = i, parted
    return cut, expected


@kernel
def _describe(
    profile: Stripes, x: Bytes, length: int, known: int, is_doubtful: bool, kept: Array, to: Floats
) -> bool:
    """Fill `to` with the `FIELDS` of the one domain in `x`, if it has any. `kept` is room for M."""
    vectors, keep = len(profile.steps), MATCHES
    row, outer, domain = zeros(2 * vectors), np.empty((len(x) + 1, 6)), np.empty((len(x), 3))
    single, many = single_flanks(length), local_flanks(length)
    bits = forward(profile, single, x, row, outer, kept, keep)
    if bits == -math.inf:
        return False
    backward(profile, single, x, row, outer, kept, keep, domain, row)
    columns, right = most_accurate(kept, keep, vectors, domain, 1.0)
    first, last, accuracy = -1, -1, 0.0
    for i in range(len(x)):
        accuracy += right[i] / len(x)
        if columns[i] >= 0:
            first, last = i if first < 0 else first, i
    to[0], to[1], to[2], to[3] = 0, len(x), first, last + 1
    to[4], to[5] = columns[first], columns[last] + 1
    to[6], to[8] = bits + (length - len(x)) * math.log2(many.stay), accuracy
    if is_doubtful:
        forward(profile, many, x, row, outer, kept, keep)
        backward(profile, many, x, row, outer, kept, keep, domain, row)
        to[7] = sampled_composition(profile, x, kept, domain, known)
    else:
        to[7] = domain_composition(profile, x, kept, known)
    return first >= 0


@kernel
def find_domains(
    profile: Stripes,
    codes: Bytes,
    starts: Ints,
    ends: Ints,
    lengths: Ints,
    least: Floats,
    known: int,
) -> tuple[Floats, Floats]:
    """Each span's `local_score`, and (domain, FIELDS) for those spans that score their `least`.

    Places count from the start of `codes`, in which the first `known` symbols have odds.
    """
    vectors, none, longest = len(profile.steps), NOTHING, 0
    for s in range(len(starts)):
        longest = max(longest, ends[s] - starts[s])
    row, outer, room = zeros(2 * vectors), np.empty((longest + 1, 6)), np.empty((longest, 3))
    scores, found, count, kept = np.empty(len(starts)), np.empty((16, len(FIELDS))), 0, zeros(0)
    for s in range(len(starts)):
        x, many = codes[starts[s] : ends[s]], local_flanks(lengths[s])
        bits = forward(profile, many, x, row, outer, row, none)
        scores[s] = local_score(bits, len(x), lengths[s])
        if scores[s] < least[s] or bits == -math.inf:
            continue
        backward(profile, many, x, row, outer, row, none, room, row)
        spans = envelopes(room[: len(x)])
        for n in range(len(spans)):
            start, end, is_doubtful = spans[n, 0], spans[n, 1], False
            while start < end:
                cut, expected = _first_cut(room, start, end)
                is_doubtful = is_doubtful or cut < end
                if cut < end and expected < _SURELY_SEVERAL:
                    one = forward(
                        profile, Flanks(many.stay, 0.0), x[start:end], row, outer, row, none
                    )
                    any_number = forward(profile, many, x[start:end], row, outer, row, none)
                    cut = cut if one - 1 - any_number < _UNLIKELY_BITS else end
                if len(kept) < (cut - start) * vectors * LANES:
                    kept = zeros((cut - start) * vectors)
                found = doubled(found) if count == len(found) else found
                to = found[count]
                if _describe(profile, x[start:cut], lengths[s], known, is_doubtful, kept, to):
                    for place in range(4):
                        to[place] += starts[s] + start
                    to[9], count = s, count + 1
                start = cut
    return scores, found[:count]
