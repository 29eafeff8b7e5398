"""Drawing states and symbols from a machine."""

from collections.abc import Iterator

import numpy as np

from .arcs.form import ArcForm
from .arcs.forward import Graph
from .compiling import kernel
from .emissions import Emissions
from .machine import Array, Bytes, Floats, Ints, Machine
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
    """`carried` holds the state and code between blocks; `chances` is (position, 3) uniform."""
    first_arc, target, weight, emission, layout = graph[:5]
    base, sizes, width, group, column = layout
    start, codes = len(stop), np.int64(sizes.max())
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
        code, g, left = code * (unknown + 1) % codes, group[state], chances[n, 1]
        row = base[g] + code % sizes[g] * width[g] + column[state]
        for symbol in range(unknown):
            chance = emission[row + symbol * width[g]]
            if chance > 0:
                symbols[n], left = symbol, left - chance
                if left < 0:
                    break
        states[n], code = state, code + np.int64(symbols[n])
    carried[0], carried[1] = state, code


def simulate_blocks(
    machine: Machine, stop: Floats, length: int, seed: int
) -> Iterator[tuple[Bytes, Array, Array]]:
    """Symbols, states, and where a sequence opens. `stop` is each state's chance of ending one."""
    graph = ArcForm(machine, Emissions(machine), Scaled()).graph
    generator, carried = np.random.default_rng(seed), np.array([machine.states, 0])
    for done in range(0, length, _BLOCK):
        size = min(_BLOCK, length - done)
        block = np.empty(size, np.uint8), np.empty(size, np.uint16), np.empty(size, bool)
        _draw(graph, stop, machine.symbols, generator.random((size, 3)), carried, *block)
        yield block
