"""Many paths through one sequence, walked back over a trellis that is held whole.

Every path is the best way into some point where it leaves a better path. So the N best come from
a queue of such detours, each costing one walk. A sample is one walk with random choices.
"""

import heapq
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Array, Bytes, Floats, log
from ..chunks import Chunks, Observations
from ..compiling import kernel
from ..emissions import Emissions, emission_index
from ..hmm import Hmm
from ..semirings import Best, Logs, is_best, weights
from .form import ArcForm, ArcSweep
from .forward import Graph, LogParameters, Trellis

TRELLIS_BYTES = 22
"""For each position and state."""


@kernel
def _walk(
    semiring: Any,
    graph: Graph,
    trellis: Trellis,
    exact: LogParameters,
    path: Array,
    fixed: int,
    chances: Floats,
    most: int,
) -> tuple[float, list[tuple[float, int, int]]]:
    """Complete `path[:fixed]`, by the best arcs or by `chances`, and sum its log-probability.

    path[t - 1] = the i with the largest alpha[t - 1, i] * a[i, path[t]], or drawn by that weight.
    Also returns the `most` cheapest detours from the new part, as (-loss, position, state).
    """
    first_arc, target, weight = graph.first_arc, graph.target, graph.weight
    rows, state, alpha, inflow = trellis.rows, trellis.state, trellis.alpha, trellis.inflow
    detours = [(0.0, 0, 0)][:0]
    score = 0.0
    for n in range(len(path) - 1, -1, -1):
        now, whole = path[n], 0.0
        for live in range(rows[n + 1], rows[n + 2]):
            if state[live] == now and live < trellis.joined[n + 1]:
                linked = rows[n] + trellis.parent[live]
                whole = alpha[linked] + graph.links.weight[state[linked]]
            elif state[live] == now:
                whole = inflow[live]
        before, taken, left = -1, 0, 0.0 if is_best(semiring) else chances[n]
        for live in range(rows[n], rows[n + 1]):
            source = np.int64(state[live])
            for arc in range(first_arc[source], first_arc[source + 1]):
                if target[arc] != now:
                    continue
                gain = alpha[live] + weight[arc] - whole
                if n > fixed:
                    chosen = source == path[n - 1]
                elif is_best(semiring):
                    chosen = gain == 0.0 and (before < 0 or source < before)
                    if not chosen or before >= 0:
                        detour = (gain, n - 1, before if chosen else source)
                        if len(detours) < most:
                            heapq.heappush(detours, detour)  # type: ignore[misc]
                        elif most and detour[0] > detours[0][0]:
                            heapq.heapreplace(detours, detour)  # type: ignore[misc]
                else:
                    chosen, left = left >= 0.0, left - math.exp(gain)
                if chosen:
                    before, taken = source, np.int64(arc)  # type: ignore[assignment]
        place = emission_index(graph.layout, now, trellis.codes[n])
        score += exact.arcs[taken] + exact.emissions[place]
        if n:
            path[n - 1] = before
    return score, detours


class Paths:
    """The trellis of a non-empty sequence. If `impossible_at` is not -1, it has no paths."""

    def __init__(self, hmm: Hmm, emissions: Emissions, symbols: Bytes, best: bool) -> None:
        self._form = ArcForm(hmm, emissions, Best() if best else Logs())
        size, zero, edges = len(symbols), np.zeros(1, np.int64), (2, hmm.states)
        chunks = Chunks(
            zero, zero + size, zero, np.zeros(edges), np.zeros(edges), np.zeros(1), zero - 1
        )
        sweep = ArcSweep(self._form, Observations(symbols, chunks))
        sweep.forward(0, 1)
        self._trellis, self._size = sweep.trellis, size
        self._final = chunks.alpha[1] + weights(self._form.semiring, hmm.end)
        self._log_end = log(hmm.end)
        self.impossible_at = int(chunks.impossible_at[0])
        if self.impossible_at < 0 and self._final.max() == -np.inf:
            self.impossible_at = size

    def _walk(self, path: Array, fixed: int, chances: Floats, most: int) -> tuple[float, Any]:
        form = self._form
        arguments = (form.semiring, form.graph, self._trellis, form.exact)
        score, detours = _walk(*arguments, path, fixed, chances, most)
        return score + float(self._log_end[path[-1]]), detours

    def best(self, count: int) -> Iterator[tuple[float, Array]]:
        """The `count` likeliest paths, or as many as there are, best first."""
        found = [np.zeros(self._size, np.uint16)]
        # (loss, position, state there, the path that it follows afterwards)
        queue = [
            (-float(self._final[state]), self._size - 1, int(state), 0)
            for state in np.flatnonzero(self._final > -np.inf)
        ]
        heapq.heapify(queue)
        while queue and (wanted := count - len(found)) >= 0:
            loss, position, state, parent = heapq.heappop(queue)
            path = found[parent].copy()
            path[position] = state
            score, detours = self._walk(path, position, np.empty(0), wanted)
            for gain, *turn in detours:
                heapq.heappush(queue, (loss - gain, turn[0], turn[1], len(found)))
            if len(queue) > 2 * wanted:
                queue = heapq.nsmallest(wanted, queue)
            found.append(path)
            yield score, path

    def sample(self, count: int, generator: np.random.Generator) -> Iterator[tuple[float, Array]]:
        """Independent draws from the posterior over paths."""
        last = np.exp(self._final - self._final.max())
        for _ in range(count):
            path = np.zeros(self._size, np.uint16)
            path[-1] = generator.choice(len(last), p=last / last.sum())
            yield self._walk(path, self._size - 1, generator.random(self._size), 0)[0], path
