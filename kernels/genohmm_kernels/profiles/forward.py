"""The Forward algorithm, in single precision, with rows rescaled by powers of two.

    M[i, k] = odds[k](x[i]) (B[i-1] entry[k] + M[i-1, k-1] mm + I[i-1, k-1] im + D[i-1, k-1] dm)
    I[i, k] = M[i-1, k] mi + I[i-1, k] ii
    D[i, k] = M[i, k-1] md + D[i, k-1] dd
    E[i] = sum over k of M[i, k] exit[k]

D runs along the row. Each lane first finds its own part, and what enters it from the lanes below
is added in the next row.
"""

import math

import numpy as np

from ..arrays import Array, Bytes, Floats
from ..compiling import formula, kernel, loop
from ..simd.singles import (
    fill,
    flush_subnormals,
    load,
    restore,
    store,
    total,
    up_1,
    up_2,
    up_4,
)
from .stripes import (
    DD,
    DM,
    ENTRY,
    EXIT,
    II,
    IM,
    MD,
    MI,
    MM,
    RUN,
    RUN_OUT,
    STEPS,
    Flanks,
    Stripes,
    zeros,
)

N, J, C, B, E, POWER = range(6)
"""A row of `outer`: the states outside the columns, and the power of two that the row lacks."""

Keep = int | np.int64
NOTHING, MATCHES, ALL_STATES = np.int64(0), np.int64(1), np.int64(3)
"""What `forward` keeps. As plain integers, each would have the kernels compiled again."""

_LARGE = 2.0**12  # far enough from overflow for a product with Backward's values


@formula
def excess(size: float) -> int:
    """The power of two to take out of a row whose values are about `size`."""
    return 0 if 1 / _LARGE < size < _LARGE else math.frexp(size)[1]


@formula
def rescale(row: Array, vectors: int, factor: float) -> None:
    for q in range(vectors):
        store(row, q, load(row, q) * fill(factor))


@loop
def forward(
    profile: Stripes, flanks: Flanks, x: Bytes, row: Array, outer: Floats, kept: Array, keep: Keep
) -> float:
    """The log-odds of `x` in bits. `row` is room for two vectors for each of the profile's.

    `outer` (1 + position, 6) is filled unless it is empty. `kept` (position, vector, keep, lane)
    is given nothing, M, or M, I and D, as `keep` is 0, 1 or 3.
    """
    mode = flush_subnormals()
    steps, odds, leaps, vectors = profile.steps, profile.odds, profile.leaps, len(profile.steps)
    stay, leave, last = flanks.stay, 1 - flanks.stay, vectors - 1
    n, j, c, b, e, power = 1.0, 0.0, 0.0, leave, 0.0, 0
    entering = fill(0.0)  # D at each lane's first column
    for q in range(2 * vectors):  # by vector: what flows on to the next column's M, and the next I
        store(row, q, fill(0.0))
    for i in range(len(x) + 1):
        if len(outer):
            outer[i, N], outer[i, J], outer[i, C] = n, j, c
            outer[i, B], outer[i, E], outer[i, POWER] = b, e, power
        if i == len(x):
            break
        shift = excess(n + j + c)
        if shift:
            factor = math.ldexp(1.0, -shift)
            rescale(row, 2 * vectors, factor)
            entering = entering * fill(factor)
            n, j, c, b, power = n * factor, j * factor, c * factor, b * factor, power + shift
        emitting, begin, ends, delete = x[i] * vectors, fill(b), fill(0.0), fill(0.0)
        onward = up_1(load(row, 2 * last) + entering * load(steps, last * STEPS + RUN_OUT))
        for q in range(vectors):
            t = q * STEPS
            match = (onward + begin * load(steps, t + ENTRY)) * load(odds, emitting + q)
            onward = load(row, 2 * q) + entering * load(steps, t + RUN_OUT)
            insert = load(row, 2 * q + 1)
            if keep:
                store(kept, (i * vectors + q) * keep, match)
                if keep == 3:
                    store(kept, (i * vectors + q) * 3 + 1, insert)
                    store(kept, (i * vectors + q) * 3 + 2, delete)
            others = insert * load(steps, t + IM) + delete * load(steps, t + DM)
            store(row, 2 * q, match * load(steps, t + MM) + others)
            store(row, 2 * q + 1, match * load(steps, t + MI) + insert * load(steps, t + II))
            delete = delete * load(steps, t + DD) + match * load(steps, t + MD)
            ends = ends + match * load(steps, t + EXIT)
        entering = up_1(delete)
        entering = entering + up_1(entering) * load(leaps, 0)
        entering = entering + up_2(entering) * load(leaps, 1)
        entering = entering + up_4(entering) * load(leaps, 2)
        if keep == 3:
            for q in range(vectors):
                at = (i * vectors + q) * 3 + 2
                store(kept, at, load(kept, at) + entering * load(steps, q * STEPS + RUN))
        e = total(ends)
        n, j, c = n * stay, j * stay + e * flanks.again, c * stay + e * (1 - flanks.again)
        b = (n + j) * leave
    restore(mode)
    return math.log2(c * leave) + power if c > 0 else -math.inf


@formula
def local_flanks(length: int) -> Flanks:
    """For any number of domains in a sequence of about this length."""
    return Flanks(length / (length + 3), 0.5)


@formula
def single_flanks(length: int) -> Flanks:
    """For one. Were a second impossible, the first of two strong domains would round it away."""
    return Flanks(length / (length + 2), 2.0**-40)


@formula
def local_score(bits: float, size: int, length: int) -> float:
    """From Forward's `bits` on `size` symbols, as if the flanks made them `length`.

    A random sequence is taken to have that length on average.
    """
    background = length * math.log2(length / (length + 1)) - math.log2(length + 1)
    return bits + (length - size) * math.log2(local_flanks(length).stay) - background


@kernel
def local_scores(profile: Stripes, sequences: Bytes) -> Floats:
    """In bits, for each row of `sequences`."""
    count, length = sequences.shape
    row, outer, scores = zeros(2 * len(profile.steps)), np.empty((0, 6)), np.empty(count)
    for s in range(count):
        bits = forward(profile, local_flanks(length), sequences[s], row, outer, row, NOTHING)
        scores[s] = local_score(bits, length, length)
    return scores
