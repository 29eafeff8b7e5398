"""The forward algorithm, over the arcs out of the states that are live."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..chunks import Chunks, Constraint
from ..compiling import inlined, kernel
from ..emissions import Layout, find_rows, index_in_rows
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


class Links(NamedTuple):
    """The arcs of each state, as at most one link and some joins. State S is the sequence's start.

    A link is the only arc into its target, as along the ages of a segment, so it needs no sum.
    """

    arc: Array  # (S + 1,) the link, or any arc if there is none
    target: Array  # (S + 1,)
    weight: Floats  # (S + 1,) the semiring's zero if there is no link
    first_join: Array  # (symbol, S + 2) bounds of each state's joins to states that can emit it
    join_arc: Array
    join_target: Array
    join_weight: Floats
    ways: Array  # (symbol, S + 1) 1 if the link's target can emit it, plus 2 if there are joins


class Graph(NamedTuple):
    """An HMM with its weights in one semiring. State S is the sequence's start."""

    first_arc: Array  # (S + 2,) the arcs out of i are first_arc[i]:first_arc[i + 1]
    target: Array
    weight: Floats
    emission: Floats
    layout: Layout
    label: Ints
    floor: float  # scaled only: a smaller live component could underflow in one step
    beam: float  # Viterbi only: states this far behind the best are dropped
    links: Links


class LogParameters(NamedTuple):
    """Not rounded to Viterbi's grid, for the log-probability of a path."""

    arcs: Floats
    emissions: Floats


class Trellis(NamedTuple):
    """The live states of one chunk. Row n, for the position before the chunk's nth, is
    `rows[n]:rows[n + 1]` of the next three arrays."""

    rows: Array
    state: Array
    alpha: Floats
    inflow: Floats  # for a joined state, alpha before its emission and rescaling
    codes: Array  # per position of the sweep
    allowed: Constraint  # with no classes if there is none
    sums: Floats  # (S + 1,) the semiring's zero between steps
    touched: Array  # (S + 1,) the live states that have links, and then the targets of joins
    emission_rows: Array  # for `find_rows`
    joining: Array  # (S + 1,) the live states that have joins
    joined: Array  # per row, where its states that came by a link end and the joined ones begin
    parent: Array  # for a state that came by a link, its source's place in the row before


@inlined
def _largest(semiring: Any, alpha: Floats, first: Any, last: Any) -> float:
    if is_scaled(semiring):  # as integers they order alike, and the loop vectorises
        bits: Any = 0
        for live in range(first, last):
            bits = max(bits, np.float64(alpha[live]).view(np.int64))
        return float(np.int64(bits).view(np.float64))
    if is_best(semiring):  # no score is positive, so the largest has the lowest bits
        low: Any = np.float64(-np.inf).view(np.uint64)
        for live in range(first, last):
            low = min(low, np.float64(alpha[live]).view(np.uint64))
        return float(np.uint64(low).view(np.float64))
    top = -np.inf
    for live in range(first, last):
        top = max(top, alpha[live])
    return top


@kernel
def forward_chunk(
    semiring: Any, graph: Graph, trellis: Trellis, chunks: Chunks, chunk: int
) -> float:
    """alpha[t, j] = e[j](x[t]) * sum over i of alpha[t - 1, i] * a[i, j], into the trellis.

    Returns the gain: -inf if no path is left, NaN if the chunk needs logs.
    """
    emission, layout, links = graph.emission, graph.layout, graph.links
    label, floor, beam = graph.label, graph.floor, graph.beam
    follower, link_weight, ways = links.target, links.weight, links.ways
    first_join, target, weight = links.first_join, links.join_target, links.join_weight
    rows, state, alpha, inflow = trellis.rows, trellis.state, trellis.alpha, trellis.inflow
    codes, classes, permits = trellis.codes, trellis.allowed.classes, trellis.allowed.permits
    sums, touched, starts = trellis.sums, trellis.touched, trellis.emission_rows
    joining, joined, parent = trellis.joining, trellis.joined, trellis.parent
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
        find_rows(layout, codes[begin + n], starts)
        symbol = np.uint32(codes[begin + n] % np.uint64(len(first_join)))
        only = classes[begin + n] if len(classes) else -1
        # Lists grow by always writing and sometimes counting: what lives is unpredictable.
        low, busy, reached, linking = rows[n], np.uint64(0), np.uint64(0), np.uint64(0)
        for live in range(low, rows[n + 1]):
            way = ways[symbol, state[live]]
            if is_best(semiring) and alpha[live] < -beam:
                way = np.uint8(0)
            touched[linking], joining[busy] = live - low, live
            linking += np.uint64(way & 1)
            busy += np.uint64(way >> 1)
        for k in range(linking):
            live = low + touched[k]
            source = state[live]
            j, value = follower[source], times(semiring, alpha[live], link_weight[source])
            value = times(semiring, value, emission[index_in_rows(layout, j, starts)])
            if only >= 0 and not permits[only, j]:
                value = nothing
            state[size], alpha[size], parent[size] = j, value, touched[k]
            size += np.uint64(value > nothing)
        joined[n + 1] = size
        for k in range(busy):
            source, value = state[joining[k]], alpha[joining[k]]
            for join in range(first_join[symbol, source], first_join[symbol, source + _ONE]):
                j = target[join]
                touched[reached] = j
                reached += np.uint64(not sums[j] > nothing)
                sums[j] = plus(semiring, sums[j], times(semiring, value, weight[join]))
        for k in range(reached):
            j = touched[k]
            value = times(semiring, sums[j], emission[index_in_rows(layout, j, starts)])
            if only >= 0 and not permits[only, j]:
                value = nothing
            state[size], alpha[size], inflow[size] = j, value, sums[j]
            size += np.uint64(value > nothing)
            sums[j] = nothing
        top = _largest(semiring, alpha, rows[n + 1], size)
        if top == nothing:
            chunks.impossible_at[chunk] = begin + n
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
    """The recurrence of `forward_chunk` through `first:last`, keeping alpha at each chunk's end."""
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
