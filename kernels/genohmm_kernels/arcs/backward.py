"""The backward recurrence over arcs, on posteriors rather than on beta.

A state's posterior flows back along the arcs into it, each taking the share that it had in the
forward sum. So only live states are visited, and nothing that matters can underflow.
"""

import math
from typing import Any

import numpy as np

from ..chunks import Chunks
from ..compiling import kernel
from ..machine import Array, Floats
from ..semirings import is_scaled
from .forward import Graph, Trellis, forward_chunk

_ONE = np.uint64(1)
_NEGLIGIBLE = 1e-290  # posteriors below this are dropped before they become slow subnormals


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
    first_arc, target, weight, _, layout, label, _, _ = graph
    rows, state, alpha, inflow, codes, _, _, _, places = trellis
    base, sizes, width, group, column = layout
    states = len(label)
    gamma, flow, whole = np.zeros(states + 1), np.zeros(states + 1), np.zeros(states + 1)
    by_label = np.zeros(states)
    for chunk in range(last - 1, first - 1, -1):
        if np.isnan(forward_chunk(semiring, graph, trellis, chunks, chunk)):
            return last - 1 - chunk
        begin = chunks.begin[chunk]
        for i in range(states):
            gamma[i] = chunks.gamma[chunk + 1, i]
        for n in range(chunks.end[chunk] - begin - 1, -1, -1):
            for g in range(len(base)):
                places[g] = base[g] + np.uint32(codes[begin + n] % sizes[g]) * width[g]
            for live in range(rows[n + 1], rows[n + 2]):
                j = state[live]
                mass = gamma[j] if gamma[j] > _NEGLIGIBLE else 0.0
                if posterior is None:
                    emission_counts[places[group[j]] + column[j]] += mass
                else:
                    by_label[label[j]] += mass
                if is_scaled(semiring):
                    flow[j] = mass / inflow[live]
                else:
                    flow[j], whole[j] = mass, inflow[live]
            if posterior is not None:
                for k in range(posterior.shape[1]):
                    posterior[begin + n, k], by_label[k] = min(by_label[k], 1.0), 0.0
            for live in range(rows[n], rows[n + 1]):
                source, value, mass = state[live], alpha[live], 0.0
                for arc in range(first_arc[source], first_arc[source + _ONE]):
                    j = target[arc]
                    if is_scaled(semiring):
                        used = value * weight[arc] * flow[j]
                    elif flow[j] > 0.0:
                        used = math.exp(value + weight[arc] - whole[j]) * flow[j]
                    else:
                        continue
                    mass += used
                    if posterior is None:
                        arc_counts[arc] += used
                gamma[source] = mass
            for live in range(rows[n + 1], rows[n + 2]):
                flow[state[live]] = 0.0
        if begin != chunks.origin[chunk]:
            total = 0.0
            for live in range(rows[0], rows[1]):
                total += gamma[state[live]]
            for live in range(rows[0], rows[1]):
                j = state[live]
                chunks.gamma[chunk, j] = gamma[j] / total if total > 0.0 else 0.0
    return last - first
