"""A profile laid out for vectors: with n vectors, column k is in vector k % n, at lane k // n.

A column's neighbour is then in the next vector, so that a row needs only one move across lanes.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats
from ..compiling import inlined, kernel
from ..simd.singles import LANES

MM, MI, MD, IM, II, DM, DD = range(7)
"""The transitions out of a column, in the order of a profile file."""
ENTRY, EXIT = 7, 8
RUN, RUN_OUT = 9, 10  # deleting from the lane's first column to this one; and then taking DM
STEPS = 11


class Stripes(NamedTuple):
    columns: int
    steps: Array  # float32 (vector, STEPS, lane)
    odds: Array  # float32 (symbol, vector, lane)
    leaps: Array  # float32 (6, lane): deleting the 1, 2 and 4 lanes below, then those above


class Flanks(NamedTuple):
    stay: float  # in N, J or C, for one more symbol
    again: float  # from E to J, and not to C


@inlined
def zeros(vectors: int) -> Array:
    """Flat, and starting on a cache line."""
    spare = np.zeros(vectors * LANES + 16, np.float32)
    skip = (64 - np.int64(spare.ctypes.data) % 64) // 4
    return spare[skip : skip + vectors * LANES]


@kernel
def _stripe(odds: Floats, steps: Floats) -> tuple[Array, Array, Array]:
    columns, symbols = odds.shape
    vectors = (columns + LANES - 1) // LANES
    laid = zeros(vectors * STEPS).reshape(vectors, STEPS, LANES)
    emits = zeros(symbols * vectors).reshape(symbols, vectors, LANES)
    across = np.zeros(3 * LANES)  # the middle third has each lane's product of DD
    for lane in range(LANES):
        run = 1.0
        for q in range(vectors):
            k = lane * vectors + q
            if k >= columns:
                run = 0.0
                break
            for n in range(EXIT + 1):
                laid[q, n, lane] = steps[k, n] if n >= ENTRY or k + 1 < columns else 0.0
            for x in range(symbols):
                emits[x, q, lane] = odds[k, x]
            laid[q, RUN, lane], laid[q, RUN_OUT, lane] = run, run * laid[q, DM, lane]
            run *= laid[q, DD, lane]
        across[LANES + lane] = run
    leaps = np.ones((6, LANES), np.float32)
    for n in range(3):
        for lane in range(LANES):
            for far in range(1, (1 << n) + 1):
                leaps[n, lane] *= across[LANES + lane - far]
                leaps[3 + n, lane] *= across[LANES + lane + far]
    return laid, emits, leaps


def stripe(odds: Floats, steps: Floats) -> Stripes:
    """`odds` is (column, symbol), and `steps` (column, 9): the transitions, ENTRY and EXIT."""
    return Stripes(len(odds), *_stripe(np.ascontiguousarray(odds), np.ascontiguousarray(steps)))


def by_column(striped: Array, columns: int) -> Floats:
    """(column, n) from (n, vector, lane)."""
    return striped.transpose(2, 1, 0).reshape(-1, len(striped))[:columns].astype(np.float64)


@kernel
def local_steps(transitions: Floats) -> Floats:
    """The `steps` of a local search, from a file's (1 + column, 7) transitions.

    Every stretch of columns is as likely as its first is to be matched. A path may end after a
    delete state too, which is counted in the EXIT of the match state before it.
    """
    columns = len(transitions) - 1
    steps = np.zeros((columns, EXIT + 1))
    matched, stretches = 1.0, 0.0
    for k in range(columns):
        t = transitions[k]
        matched = matched * (t[MM] + t[MI]) + (1 - matched) * t[DM]
        steps[k, ENTRY] = matched
        stretches += matched * (columns - k)
        for n in range(7):
            steps[k, n] = transitions[k + 1, n]
    ends = 0.0  # the weight of all ways to end from the next column's delete state
    for k in range(columns - 1, -1, -1):
        steps[k, ENTRY] /= max(stretches, 1e-300)
        steps[k, EXIT] = 1 + steps[k, MD] * ends
        ends = 1 + steps[k, DD] * ends
    return steps
