"""The backward algorithm over arcs, on posteriors rather than on beta.

A state's posterior flows back along the arcs into it, each taking the share that it had in the
forward sum. So only live states are visited, and nothing that matters can underflow.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..chunks import NEGLIGIBLE, Chunks
from ..compiling import kernel
from ..emissions import find_rows, index_in_rows
from ..semirings import is_scaled
from .forward import Graph, Trellis, forward_chunk

_ONE = np.uint64(1)


@kernel
def backward(
    semiring: Any,
    graph: Graph,
    trellis: Trellis,
    chunks: Chunks,
    first: int,
    last: int,
    arc_counts: Floats,
    emission_counts: Floats,
    posterior: Array | None,
) -> int:
    """gamma[t - 1, i] = sum over j of xi[t, i, j], the expected use of the arc i -> j at t:

        xi[t, i, j] = gamma[t, j] * alpha[t - 1, i] * a[i, j] / inflow[t, j]
        inflow[t, j] = sum over i of alpha[t - 1, i] * a[i, j]

    Adds xi and gamma to the counts, or writes `posterior[position, label]` instead.
    """
    layout, label, links = graph.layout, graph.label, graph.links
    link, join_arc, ways = links.arc, links.join_arc, links.ways
    first_join, target, weight = links.first_join, links.join_target, links.join_weight
    rows, state, alpha, inflow = trellis.rows, trellis.state, trellis.alpha, trellis.inflow
    joining, joined, parent = trellis.joining, trellis.joined, trellis.parent
    codes, starts = trellis.codes, trellis.emission_rows
    states = len(label)
    flow, whole, by_label = np.zeros(states), np.zeros(states), np.zeros(states)
    gammas = np.zeros(2 * (states + 1))  # of two rows' live states, starting at `now` and `before`
    now, before = np.uint64(0), np.uint64(states + 1)
    for chunk in range(last - 1, first - 1, -1):
        if np.isnan(forward_chunk(semiring, graph, trellis, chunks, chunk)):
            return last - 1 - chunk
        begin, size = chunks.begin[chunk], chunks.end[chunk] - chunks.begin[chunk]
        for live in range(rows[size], rows[size + 1]):
            gammas[now + live - rows[size]] = chunks.gamma[chunk + 1, state[live]]
        for n in range(size - 1, -1, -1):
            find_rows(layout, codes[begin + n], starts)
            symbol = np.uint32(codes[begin + n] % np.uint64(len(first_join)))
            low, middle, high, busy = rows[n], rows[n + 1], rows[n + 2], np.uint64(0)
            for live in range(low, middle):
                gammas[before + live - low], source = 0.0, state[live]
                joining[busy] = live
                busy += np.uint64(ways[symbol, source] >> 1)
            for live in range(middle, high):
                j, mass = state[live], gammas[now + live - middle]
                if posterior is None:
                    emission_counts[index_in_rows(layout, j, starts)] += mass
                else:
                    by_label[label[j]] += mass
                if live < joined[n + 1]:
                    gammas[before + parent[live]] = mass
                    if posterior is None:
                        arc_counts[link[state[low + parent[live]]]] += mass
                elif mass > NEGLIGIBLE:
                    flow[j] = mass / inflow[live] if is_scaled(semiring) else mass
                    whole[j] = inflow[live]
            if posterior is not None:
                for k in range(posterior.shape[1]):
                    posterior[begin + n, k], by_label[k] = min(by_label[k], 1.0), 0.0
            for k in range(busy):
                source, value, mass = state[joining[k]], alpha[joining[k]], 0.0
                for join in range(first_join[symbol, source], first_join[symbol, source + _ONE]):
                    j = target[join]
                    if is_scaled(semiring):
                        used = value * weight[join] * flow[j]
                    elif flow[j] > 0.0:
                        used = math.exp(value + weight[join] - whole[j]) * flow[j]
                    else:
                        continue
                    mass += used
                    if posterior is None:
                        arc_counts[join_arc[join]] += used
                gammas[before + joining[k] - low] += mass
            for live in range(joined[n + 1], high):
                flow[state[live]] = 0.0
            now, before = before, now
        if begin != chunks.origin[chunk]:
            total = 0.0
            for live in range(rows[1]):
                total += gammas[now + live]
            for live in range(rows[1]):
                chunks.gamma[chunk, state[live]] = gammas[now + live] / total if total else 0.0
    return last - first
