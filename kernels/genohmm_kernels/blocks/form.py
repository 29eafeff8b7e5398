"""A machine as slots of arcs, and its sweeps."""

import numpy as np

from ..arcs.form import ArcForm, codes_of
from ..chunks import Reading
from ..machine import Array, Floats
from ..semirings import Scaled
from ..vectors import aligned
from .backward import backward
from .forward import Blocks, forward
from .slots import WIDTH, pack


class BlockForm:
    def __init__(self, arcs: ArcForm) -> None:
        self.arcs, machine = arcs, arcs.machine
        blocks, inner = -(-machine.states // WIDTH), machine.source < machine.states
        source, target, weight = (
            machine.source[inner],
            machine.target[inner],
            machine.probability[inner],
        )
        self.into, _ = pack(target, source, weight, blocks)
        self.out_of, self.places = pack(source, target, weight, blocks)
        self.start = np.zeros(blocks * WIDTH)
        self.start[machine.target[~inner]] = machine.probability[~inner]
        layout, whole = arcs.graph.layout, machine.states // WIDTH
        group, column = (
            a[: whole * WIDTH].reshape(whole, WIDTH) for a in (layout.group, layout.column)
        )
        self.together = np.zeros(blocks, bool)
        self.together[:whole] = ((np.diff(group) == 0) & (np.diff(column) == 1)).all(1)


class BlockSweep:
    """A `Sweep` for sums, which stops where a component nears underflow."""

    def __init__(self, form: BlockForm, reading: Reading) -> None:
        self.form, chunks, graph = form, reading.chunks, form.arcs.graph
        longest, padded = int((chunks.end - chunks.begin).max()), len(form.start)
        blocks = Blocks(
            form.into,
            form.out_of,
            form.start,
            graph.emission,
            graph.layout,
            form.together,
            graph.floor,
            codes_of(form.arcs.machine, reading),
            np.empty(len(graph.layout.base), np.uint64),
            aligned((padded,), 0.0),
            aligned((longest + 1, padded), 0.0),
            np.empty(longest),
        )
        self._arguments = (Scaled(), blocks, chunks)
        slots = aligned((form.out_of.weight.size,), 0.0)
        self._counts = slots, np.zeros(padded), np.zeros(len(graph.emission))

    def forward(self, first: int, last: int) -> int:
        return forward(*self._arguments, first, last)

    def backward(self, first: int, last: int, counting: bool, posterior: Array | None) -> int:
        label = self.form.arcs.machine.label
        return backward(*self._arguments, first, last, self._counts, label, posterior)

    def trace(self, first: int, last: int, path: Array, scores: Floats) -> int:
        return 0  # sums have no best path

    def add_counts(self, arcs: Floats, emissions: Floats) -> None:
        form, (slots, starts, emitted) = self.form, self._counts
        inner = len(form.places)
        arcs[:inner] += slots[form.places] * form.arcs.machine.probability[:inner]
        arcs[inner:] += starts[form.arcs.machine.target[inner:]]
        emissions += emitted
