"""The Viterbi traceback. Its forward half is `forward` in the `Best` semiring."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..chunks import Chunks
from ..compiling import loop, part
from ..emissions import index_in_rows
from .forward import forward_chunk
from .rings import Rings
from .tables import LEAVES, Network, Trellis


class Ways(NamedTuple):
    """The arcs into each state."""

    slot: Ints  # (S + 1,) for a state of a ring, that of its phase
    source: Ints  # (arc,)
    only: Ints  # (S,) its one arc other than from the start, or -1 if it has several
    bounds: Ints  # (S + 1,) into `from_core`
    from_core: Ints  # the arcs within the core, by target
    taped: Ints  # (taped edge,) its arc
    weight: Floats  # (arc,)
    log_weight: Floats  # (arc,) not rounded to Viterbi's grid
    log_emission: Floats  # nor these, in the shape of the network's


@part
def _best_arc(
    network: Network,
    trellis: Trellis,
    rings: Rings | None,
    ways: Ways,
    state: int,
    n: int,
    entries: Any,
    low: Any,
) -> int:
    """Into `state` at position `n`, whose `entries` start at entry `low` of the chunk."""
    best, taken = -np.inf, 0
    for k in range(ways.bounds[state], ways.bounds[state + 1]):
        arc = ways.from_core[k]
        way = trellis.core[n, ways.slot[ways.source[arc]]] + ways.weight[arc]
        if way > best:
            best, taken = way, arc
    for k in range(len(entries)):
        edge = network.edges[entries[k]]
        if edge.target == ways.slot[state]:
            way, arc = trellis.value[low + k] + edge.weight, ways.taped[entries[k]]
            if rings is not None and edge.kind == LEAVES:
                arc = rings.arc[rings.ports[entries[k]].table + rings.mark[low + k]]
            if way > best or (way == best and arc < taken):
                best, taken = way, arc
    return taken


@loop
def trace(
    semiring: Any,
    network: Network,
    trellis: Trellis,
    rings: Rings | None,
    ways: Ways,
    chunks: Chunks,
    first: int,
    last: int,
    path: Array,
    scores: Floats,
) -> int:
    """path[t - 1] = the i with the largest alpha[t - 1, i] + log a[i, path[t]].

    Writes the best path into each chunk's last state, and its log-probability. Ties go to the
    lowest state, whose arc is the lowest.
    """
    tape = trellis.tape
    for chunk in range(last - 1, first - 1, -1):
        if np.isnan(forward_chunk(semiring, network, trellis, rings, chunks, chunk)):
            return last - 1 - chunk
        begin, state, score = chunks.begin[chunk], 0, 0.0
        entries, opens = tape.entries[tape.first[chunk] :], begin == chunks.origin[chunk]
        while chunks.gamma[chunk + 1, state] == 0.0 and state + 1 < chunks.gamma.shape[1]:
            state += 1
        for n in range(chunks.end[chunk] - begin - 1, -1, -1):
            path[begin + n], arc = state, ways.only[state]
            if arc < 0 or (opens and n == 0):
                low = np.int64(tape.ends[begin + n - 1]) if n else 0
                arc = _best_arc(
                    network,
                    trellis,
                    rings,
                    ways,
                    state,
                    n,
                    entries[low : tape.ends[begin + n]],
                    low,
                )
            place = index_in_rows(network.layout, ways.slot[state], trellis.starts[n])
            score += ways.log_weight[arc] + ways.log_emission[place]
            state = ways.source[arc]
        scores[chunk] = score
        if not opens:
            chunks.gamma[chunk, state] = 1.0
    return last - first
