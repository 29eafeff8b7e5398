"""The forward recurrence over arcs: alpha'[j] = e[j] * sum over i -> j of alpha[i] * p."""

from typing import Any, NamedTuple

import numpy as np

from ..chunks import Chunks
from ..compiling import kernel
from ..emissions import Layout
from ..machine import Array, Floats, Ints
from ..semirings import (
    from_log,
    is_best,
    is_scaled,
    nats,
    one,
    plus,
    rescaler,
    shift,
    times,
    to_log,
    zero,
)

_ONE = np.uint64(1)  # unsigned indices spare numba's test for negative ones


class Graph(NamedTuple):
    """A machine with its weights in one semiring. State S is the sequence's start."""

    first_arc: Array  # (S + 2,) the arcs out of i are first_arc[i]:first_arc[i + 1]
    target: Array
    weight: Floats
    emission: Floats
    layout: Layout
    label: Ints
    floor: float  # scaled only: a smaller live component could underflow in one step
    beam: float  # Viterbi only: states this far behind the best are dropped


class Trellis(NamedTuple):
    """The live states of one chunk. Row n, for the position before the chunk's nth, is
    `rows[n]:rows[n + 1]` of the next three arrays."""

    rows: Array
    state: Array
    alpha: Floats
    inflow: Floats  # alpha before its emission and rescaling
    codes: Array  # per position of the sweep
    allowed: Array  # per position: the only label permitted, or -1; empty for no constraint
    sums: Floats  # (S + 1,) the semiring's zero between steps
    touched: Array  # (S + 1,)
    places: Array  # per emission group


@kernel
def forward_chunk(
    semiring: Any, graph: Graph, trellis: Trellis, chunks: Chunks, chunk: int
) -> float:
    """Fill the trellis. Returns the gain: -inf if no path is left, NaN if the chunk needs logs."""
    first_arc, target, weight, emission, layout, label, floor, beam = graph
    rows, state, alpha, inflow, codes, allowed, sums, touched, places = trellis
    base, sizes, width, group, column = layout
    nothing, begin = zero(semiring), chunks.begin[chunk]
    size = np.uint64(0)
    if begin == chunks.origin[chunk]:
        state[0], alpha[0], size = len(label), one(semiring), _ONE
    else:
        for i in range(len(label)):
            if chunks.alpha[chunk, i] > -np.inf:
                state[size], alpha[size] = i, from_log(semiring, chunks.alpha[chunk, i])
                if is_scaled(semiring) and alpha[size] < floor:
                    return np.nan
                size += _ONE
        if size == 0:
            return -np.inf
    rows[0], rows[1] = 0, size
    total = 0.0
    for n in range(chunks.end[chunk] - begin):
        reached = np.uint64(0)
        for live in range(rows[n], rows[n + 1]):
            source, value = state[live], alpha[live]
            if is_best(semiring) and value < -beam:
                continue
            for arc in range(first_arc[source], first_arc[source + _ONE]):
                j = target[arc]
                touched[reached] = j
                reached += np.uint64(sums[j] == nothing)
                sums[j] = plus(semiring, sums[j], times(semiring, value, weight[arc]))
        for g in range(len(base)):
            places[g] = base[g] + np.uint32(codes[begin + n] % sizes[g]) * width[g]
        only = allowed[begin + n] if len(allowed) else -1
        top = nothing
        for k in range(reached):
            j = touched[k]
            value = times(semiring, sums[j], emission[places[group[j]] + column[j]])
            if only >= 0 and label[j] != only:
                value = nothing
            state[size], alpha[size], inflow[size] = j, value, sums[j]
            size += np.uint64(value != nothing)
            sums[j] = nothing
            top = max(top, value)
        if top == nothing:
            chunks.death[chunk] = begin + n
            return -np.inf
        rows[n + 2] = size
        factor, faint = rescaler(semiring, top), False
        for live in range(rows[n + 1], size):
            alpha[live] = times(semiring, alpha[live], factor)
            faint |= alpha[live] < floor
        if is_scaled(semiring) and faint:
            return np.nan
        total += shift(semiring, top)
    gain: float = nats(semiring, total)
    return gain


@kernel
def forward(
    semiring: Any, graph: Graph, trellis: Trellis, chunks: Chunks, first: int, last: int
) -> int:
    for chunk in range(first, last):
        gain = forward_chunk(semiring, graph, trellis, chunks, chunk)
        if np.isnan(gain):
            return chunk - first
        chunks.gain[chunk] = gain
        for i in range(chunks.alpha.shape[1]):
            chunks.alpha[chunk + 1, i] = -np.inf
        if gain > -np.inf:
            n = chunks.end[chunk] - chunks.begin[chunk]
            for live in range(trellis.rows[n], trellis.rows[n + 1]):
                chunks.alpha[chunk + 1, trellis.state[live]] = to_log(semiring, trellis.alpha[live])
    return last - first
