"""The backward recurrence over arcs, on posteriors rather than on beta.

A state's posterior flows back along the arcs into it, each taking the share that it had in the
forward sum. So only live states are visited, and nothing that matters can underflow.
"""

import math
from typing import Any

import numpy as np

from ..chunks import NEGLIGIBLE, Chunks
from ..compiling import kernel
from ..machine import Array, Floats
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
    """Add to the counts, or write `posterior[position, label]` instead."""
    layout, label, links = graph.layout, graph.label, graph.links
    link, _, _, first_join, join_arc, target, weight, ways = links
    rows, state, alpha, inflow, codes = trellis[:5]
    places, joining, joined, parent = trellis[8:]
    base, sizes, width, group, column = layout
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
            for g in range(len(base)):
                places[g] = base[g] + np.uint32(codes[begin + n] % sizes[g]) * width[g]
            symbol = np.uint32(codes[begin + n] % np.uint32(len(first_join)))
            low, middle, high, busy = rows[n], rows[n + 1], rows[n + 2], np.uint64(0)
            for live in range(low, middle):
                gammas[before + live - low], source = 0.0, state[live]
                joining[busy] = live
                busy += np.uint64(ways[symbol, source] >> 1)
            for live in range(middle, high):
                j, mass = state[live], gammas[now + live - middle]
                if posterior is None:
                    emission_counts[places[group[j]] + column[j]] += mass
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
