"""The Viterbi traceback over arcs. Its forward half is `forward` in the `Best` semiring."""

from typing import Any

import numpy as np

from ..chunks import Chunks
from ..compiling import kernel
from ..machine import Array, Floats
from .forward import Graph, Trellis, forward_chunk


@kernel
def trace(
    semiring: Any,
    graph: Graph,
    trellis: Trellis,
    chunks: Chunks,
    first: int,
    last: int,
    exact: tuple[Floats, Floats],
    path: Array,
    scores: Floats,
) -> int:
    """Write the best path into each chunk's last state, and its log-probability.

    `exact` holds the logs of the arcs and emissions, not rounded. Ties go to the lowest state.
    """
    layout, beam = graph.layout, graph.beam
    link, _, _, first_join, join_arc, target, weight, _ = graph.links
    rows, state, alpha, joined, parent = trellis[:3] + trellis[-2:]
    base, sizes, width, group, column = layout
    for chunk in range(last - 1, first - 1, -1):
        forward_chunk(semiring, graph, trellis, chunks, chunk)
        begin, size, score = chunks.begin[chunk], chunks.end[chunk] - chunks.begin[chunk], 0.0
        here = rows[size]
        for live in range(rows[size], rows[size + 1]):
            if chunks.gamma[chunk + 1, state[live]] > 0.0:
                here = live
        for n in range(size - 1, -1, -1):
            path[begin + n] = now = state[here]
            if here < joined[n + 1]:
                here = rows[n] + parent[here]
                taken = link[state[here]]
            else:
                best, symbol = -np.inf, np.int64(trellis.codes[begin + n]) % len(first_join)
                for live in range(rows[n], rows[n + 1]):
                    source = state[live]
                    if alpha[live] < max(best, -beam):
                        continue
                    for join in range(first_join[symbol, source], first_join[symbol, source + 1]):
                        way = alpha[live] + weight[join]
                        if target[join] == now and (
                            way > best or (way == best and source < state[here])
                        ):
                            best, here, taken = way, live, join_arc[join]
            g = group[now]
            place = base[g] + np.int64(trellis.codes[begin + n] % sizes[g]) * width[g] + column[now]
            score += exact[0][taken] + exact[1][place]
        scores[chunk] = score
        if begin != chunks.origin[chunk]:
            chunks.gamma[chunk, state[here]] = 1.0
    return last - first
