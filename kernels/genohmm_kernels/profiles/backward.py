"""The backward algorithm, which turns Forward's values into posteriors and expected counts.

With next[k] = odds[k+1](x[i+1]) M[i+1, k+1]:

    M[i, k] = mm next[k] + mi I[i+1, k] + md D[i, k+1] + exit[k] E[i]
    I[i, k] = im next[k] + ii I[i+1, k]
    D[i, k] = dm next[k] + dd D[i, k+1]
    B[i] = sum over k of entry[k] next[k-1]
"""

import math
from typing import Any

from ..arrays import Array, Bytes, Floats
from ..compiling import formula, loop
from ..simd.singles import (
    down_1,
    down_2,
    down_4,
    fill,
    flush_subnormals,
    load,
    restore,
    store,
    total,
)
from .forward import POWER, B, C, E, J, Keep, N, excess, rescale
from .stripes import DD, DM, ENTRY, EXIT, II, IM, MD, MI, MM, STEPS, Flanks, Stripes

BEGINS, ENDS, INSIDE = range(3)
"""A row of `domain`: the posteriors that a domain begins at, ends at and holds a position."""


@formula
def _add(counts: Array, at: int, amount: Any) -> None:
    store(counts, at, load(counts, at) + amount)


@loop
def backward(
    profile: Stripes,
    flanks: Flanks,
    x: Bytes,
    row: Array,
    outer: Floats,
    kept: Array,
    keep: Keep,
    domain: Floats,
    counts: Array,
) -> float:
    """Follows `forward` with the same arguments, and gives the same log-odds.

    Fills `domain` (position, 3), and turns the M of `kept` into its posterior. If `keep` is 3,
    adds to `counts`, which is shaped as the profile's `steps`, each step's expected uses over its
    probability, but for ENTRY.
    """
    mode = flush_subnormals()
    steps, odds, leaps, vectors = profile.steps, profile.odds, profile.leaps, len(profile.steps)
    stay, leave, length = flanks.stay, 1 - flanks.stay, len(x)
    share = 1 / (outer[length, C] * leave)
    n, j, c, power = 0.0, 0.0, leave, -int(outer[length, POWER])
    entering = fill(0.0)  # D at the first column of the lane above
    for q in range(2 * vectors):  # by vector: the next row's M with its emission, and its I
        store(row, q, fill(0.0))
    for i in range(length, 0, -1):
        scale = math.ldexp(share, power + int(outer[i, POWER]))
        e = j * flanks.again + c * (1 - flanks.again)
        domain[i - 1, ENDS] = outer[i, E] * e * scale
        emitting, end, weight = x[i - 1] * vectors, fill(e), fill(scale)
        onward, delete, begins = down_1(load(row, 0)), entering, fill(0.0)
        for q in range(vectors - 1, -1, -1):
            t, at, insert = q * STEPS, ((i - 1) * vectors + q) * keep, load(row, 2 * q + 1)
            match = onward * load(steps, t + MM) + insert * load(steps, t + MI)
            match = match + end * load(steps, t + EXIT) + delete * load(steps, t + MD)
            if keep:
                ahead = load(kept, at) * weight
                store(kept, at, ahead * match)
                if keep == 3:
                    inserted, deleted = load(kept, at + 1) * weight, load(kept, at + 2) * weight
                    _add(counts, t + MM, ahead * onward)
                    _add(counts, t + MI, ahead * insert)
                    _add(counts, t + MD, ahead * delete)
                    _add(counts, t + IM, inserted * onward)
                    _add(counts, t + II, inserted * insert)
                    _add(counts, t + DM, deleted * onward)
                    _add(counts, t + DD, deleted * delete)
                    _add(counts, t + EXIT, ahead * end)
            store(row, 2 * q + 1, onward * load(steps, t + IM) + insert * load(steps, t + II))
            delete = delete * load(steps, t + DD) + onward * load(steps, t + DM)
            onward, match = load(row, 2 * q), match * load(odds, emitting + q)
            store(row, 2 * q, match)
            begins = begins + match * load(steps, t + ENTRY)
        # From here on, the values are those of row i - 1.
        scale, b = math.ldexp(share, power + int(outer[i - 1, POWER])), total(begins)
        waits = outer[i - 1, N] * n + outer[i - 1, J] * j + outer[i - 1, C] * c
        domain[i - 1, BEGINS] = outer[i - 1, B] * b * scale
        domain[i - 1, INSIDE] = 1 - waits * stay * scale
        n, j, c = n * stay + b * leave, j * stay + b * leave, c * stay
        shift = excess(b + j + c)
        if shift:
            factor = math.ldexp(1.0, -shift)
            rescale(row, 2 * vectors, factor)
            n, j, c, power = n * factor, j * factor, c * factor, power + shift
        onward, delete = down_1(load(row, 0)), fill(0.0)
        for q in range(vectors - 1, -1, -1):
            delete = delete * load(steps, q * STEPS + DD) + onward * load(steps, q * STEPS + DM)
            onward = load(row, 2 * q)
        entering = down_1(delete)
        entering = entering + down_1(entering) * load(leaps, 3)
        entering = entering + down_2(entering) * load(leaps, 4)
        entering = entering + down_4(entering) * load(leaps, 5)
    restore(mode)
    return math.log2(n) + power + int(outer[length, POWER])
