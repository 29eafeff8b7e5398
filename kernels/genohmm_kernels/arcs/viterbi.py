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
    first_arc, target, weight, _, layout, label, _, beam = graph
    rows, state, alpha = trellis.rows, trellis.state, trellis.alpha
    base, sizes, width, group, column = layout
    for chunk in range(last - 1, first - 1, -1):
        forward_chunk(semiring, graph, trellis, chunks, chunk)
        begin, now, score = chunks.begin[chunk], 0, 0.0
        for i in range(len(label)):
            if chunks.gamma[chunk + 1, i] > 0.0:
                now = i
        for n in range(chunks.end[chunk] - begin - 1, -1, -1):
            path[begin + n] = now
            best, before, taken = -np.inf, 0, 0
            for live in range(rows[n], rows[n + 1]):
                source = np.int64(state[live])
                if alpha[live] < max(best, -beam):
                    continue
                for arc in range(first_arc[source], first_arc[source + 1]):
                    if target[arc] == now:
                        candidate = alpha[live] + weight[arc]
                        if candidate > best or (candidate == best and source < before):
                            best, before, taken = candidate, source, np.int64(arc)  # type: ignore[assignment]
            g = group[now]
            place = base[g] + np.int64(trellis.codes[begin + n] % sizes[g]) * width[g] + column[now]
            score += exact[0][taken] + exact[1][place]
            now = before
        scores[chunk] = score
        if begin != chunks.origin[chunk]:
            chunks.gamma[chunk, now] = 1.0
    return last - first
