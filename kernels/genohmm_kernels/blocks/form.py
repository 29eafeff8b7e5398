"""An HMM as slots of arcs, and its sweeps."""

import numpy as np

from ..arcs.form import ArcForm, codes_of
from ..arrays import Array, Floats
from ..chunks import Observations
from ..semirings import Scaled
from ..simd.vectors import aligned
from .backward import BlockCounts, backward
from .forward import Blocks, forward
from .slots import WIDTH, pack


class BlockForm:
    def __init__(self, arcs: ArcForm) -> None:
        self.arcs, hmm = arcs, arcs.hmm
        blocks, inner = -(-hmm.states // WIDTH), hmm.source < hmm.states
        source, target, weight = (
            hmm.source[inner],
            hmm.target[inner],
            hmm.probability[inner],
        )
        self.into, _ = pack(target, source, weight, blocks)
        self.out_of, self.places = pack(source, target, weight, blocks)
        self.start = np.zeros(blocks * WIDTH)
        self.start[hmm.target[~inner]] = hmm.probability[~inner]
        layout, whole = arcs.graph.layout, hmm.states // WIDTH
        group, column = (
            a[: whole * WIDTH].reshape(whole, WIDTH) for a in (layout.group, layout.column)
        )
        self.together = np.zeros(blocks, bool)
        self.together[:whole] = ((np.diff(group) == 0) & (np.diff(column) == 1)).all(1)


class BlockSweep:
    """A `Sweep` for sums, which stops where a component nears underflow."""

    def __init__(self, form: BlockForm, observations: Observations) -> None:
        self.form, chunks, graph = form, observations.chunks, form.arcs.graph
        longest, padded = int((chunks.end - chunks.begin).max()), len(form.start)
        blocks = Blocks(
            into=form.into,
            out_of=form.out_of,
            start=form.start,
            emission=graph.emission,
            layout=graph.layout,
            together=form.together,
            floor=graph.floor,
            codes=codes_of(form.arcs.hmm, observations),
            rows=np.empty(len(graph.layout.base), np.uint64),
            emitted=aligned((padded,), 0.0),
            trellis=aligned((longest + 1, padded), 0.0),
            factors=np.empty(longest),
        )
        self._arguments = (Scaled(), blocks, chunks)
        slots = aligned((form.out_of.weight.size,), 0.0)
        self._counts = BlockCounts(slots, np.zeros(padded), np.zeros(len(graph.emission)))

    def forward(self, first: int, last: int) -> int:
        return forward(*self._arguments, first, last)

    def backward(self, first: int, last: int, counting: bool, posterior: Array | None) -> int:
        label = self.form.arcs.hmm.label
        return backward(*self._arguments, first, last, self._counts, label, posterior)

    def trace(self, first: int, last: int, path: Array, scores: Floats) -> int:
        return 0  # sums have no best path

    def add_counts(self, arcs: Floats, emissions: Floats) -> None:
        form, own = self.form, self._counts
        inner = len(form.places)
        arcs[:inner] += own.slots[form.places] * form.arcs.hmm.probability[:inner]
        arcs[inner:] += own.starts[form.arcs.hmm.target[inner:]]
        emissions += own.emissions
