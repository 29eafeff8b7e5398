"""Drawing states and symbols from an HMM."""

from collections.abc import Iterator

import numpy as np

from .arcs.form import ArcForm
from .arcs.forward import Graph
from .arrays import Array, Bytes, Floats, Ints
from .compiling import kernel
from .emissions import Emissions, emission_index
from .hmm import Hmm
from .semirings import Scaled

_BLOCK = 1 << 18


@kernel
def _draw(
    graph: Graph,
    stop: Floats,
    unknown: int,
    chances: Floats,
    carried: Ints,
    symbols: Bytes,
    states: Array,
    opens: Array,
) -> None:
    """Draw state[t] from a[state[t - 1], :], and then x[t] from e[state[t]].

    `carried` holds the state and code between blocks; `chances` is (position, 3) uniform.
    """
    first_arc, target, weight, layout = graph.first_arc, graph.target, graph.weight, graph.layout
    start, codes = len(stop), np.int64(layout.codes.max())
    state, code = carried[0], carried[1]
    for n in range(len(symbols)):
        if state < start and chances[n, 2] < stop[state]:
            state = start
        opens[n] = state == start
        left = chances[n, 0] * (1.0 if opens[n] else 1.0 - stop[state])
        code = codes - 1 if opens[n] else code
        for arc in range(first_arc[state], first_arc[state + 1]):
            state = np.int64(target[arc])
            left -= weight[arc]
            if left < 0:
                break
        code, left = code * (unknown + 1) % codes, chances[n, 1]
        for symbol in range(unknown):
            chance = graph.emission[emission_index(layout, state, code + symbol)]
            if chance > 0:
                symbols[n], left = symbol, left - chance
                if left < 0:
                    break
        states[n], code = state, code + np.int64(symbols[n])
    carried[0], carried[1] = state, code


def simulate_blocks(
    hmm: Hmm, stop: Floats, length: int, seed: int
) -> Iterator[tuple[Bytes, Array, Array]]:
    """Symbols, states, and where a sequence opens. `stop` is each state's chance of ending one."""
    graph = ArcForm(hmm, Emissions(hmm), Scaled()).graph
    generator, carried = np.random.default_rng(seed), np.array([hmm.states, 0])
    for done in range(0, length, _BLOCK):
        size = min(_BLOCK, length - done)
        block = np.empty(size, np.uint8), np.empty(size, np.uint16), np.empty(size, bool)
        _draw(graph, stop, hmm.symbols, generator.random((size, 3)), carried, *block)
        yield block
