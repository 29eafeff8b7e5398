"""The Viterbi traceback over arcs. Its forward half is `forward` in the `Best` semiring."""

from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..chunks import Chunks
from ..compiling import kernel
from ..emissions import emission_index
from .forward import Graph, LogParameters, Trellis, forward_chunk


@kernel
def trace(
    semiring: Any,
    graph: Graph,
    trellis: Trellis,
    chunks: Chunks,
    first: int,
    last: int,
    exact: LogParameters,
    path: Array,
    scores: Floats,
) -> int:
    """path[t - 1] = the i with the largest alpha[t - 1, i] + log a[i, path[t]].

    Writes the best path into each chunk's last state, and its log-probability.
    Ties go to the lowest state.
    """
    layout, beam, links = graph.layout, graph.beam, graph.links
    link, join_arc = links.arc, links.join_arc
    first_join, target, weight = links.first_join, links.join_target, links.join_weight
    rows, state, alpha, codes = trellis.rows, trellis.state, trellis.alpha, trellis.codes
    joined, parent = trellis.joined, trellis.parent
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
                best, symbol = -np.inf, np.int64(codes[begin + n]) % len(first_join)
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
            score += (
                exact.arcs[taken] + exact.emissions[emission_index(layout, now, codes[begin + n])]
            )
        scores[chunk] = score
        if begin != chunks.origin[chunk]:
            chunks.gamma[chunk, state[here]] = 1.0
    return last - first
