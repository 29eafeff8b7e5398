"""The steps of `core.py`, written out for one model: no loops, and every place a constant.

They take a quarter of the instructions. Weights and emissions stay arguments, so that the same code
serves every iteration of training.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ..arrays import Array
from ..chunks import NEGLIGIBLE
from ..emissions import Layout
from ..simd.lowering import DOUBLE, INT, LONG, filled, tree
from ..simd.routines import Routine
from .core import WIDTH, Terms

MOST_TERMS = 1024
"""More would not fit in the processor's cache of instructions."""

_CACHED_CELLS = 1 << 16  # a larger table of emissions is slow to read at random
_LINE = 8  # values in a line of the cache
_BLOCK = ir.VectorType(DOUBLE, WIDTH)


@dataclass(frozen=True)
class Outline:
    """All that the code depends on."""

    bounds: tuple[int, ...]
    other: tuple[int, ...]
    places: tuple[tuple[int, int], ...]  # the group and column of each block's emissions
    groups: tuple[tuple[int, ...], ...]  # base, codes, width, place and classes

    @classmethod
    def of(cls, terms: Terms, layout: Layout) -> "Outline":
        def rows(*columns: Array) -> Any:
            return tuple(zip(*(column.tolist() for column in columns), strict=True))

        firsts = slice(0, len(terms.bounds) // 2 * WIDTH, WIDTH)
        return cls(
            tuple(terms.bounds.tolist()),
            tuple(terms.other.tolist()),
            rows(layout.group[firsts], layout.column[firsts]),
            rows(layout.base, layout.codes, layout.width, layout.place, layout.classes),
        )


class _Writer:
    def __init__(self, builder: Any, outline: Outline, best: bool = False) -> None:
        self.b, self.outline, self.best = builder, outline, best
        self.blocks = range(len(outline.places))

    def at(self, array: Any, element: Any, kind: Any = DOUBLE) -> Any:
        element = LONG(element) if isinstance(element, int) else element
        return self.b.bitcast(self.b.gep(array, [element]), kind.as_pointer())

    def load(self, array: Any, block: int = 0) -> Any:
        return self.b.load(self.at(array, block * WIDTH, _BLOCK), align=8, typ=_BLOCK)

    def store(self, vector: Any, array: Any, block: int = 0) -> None:
        self.b.store(vector, self.at(array, block * WIDTH, _BLOCK), align=8)

    def times(self, left: Any, right: Any) -> Any:
        return (self.b.fadd if self.best else self.b.fmul)(left, right)

    def accumulate(self, left: Any, right: Any, addend: Any) -> Any:
        if self.best:
            found = self.b.fadd(left, right)
            return self.b.select(self.b.fcmp_ordered(">", found, addend), found, addend)
        kind, name = ir.FunctionType(_BLOCK, [_BLOCK] * 3), f"llvm.fmuladd.v{WIDTH}f64"
        function = cgutils.get_or_insert_function(self.b.module, kind, name)
        return self.b.call(function, [left, right, addend])

    def row_start(self, group: int, code: Any) -> Any:
        base, codes, width, place, classes = map(LONG, self.outline.groups[group])
        chosen = self.b.urem(self.b.udiv(code, place), classes)
        row = self.b.add(self.b.urem(code, codes), self.b.mul(chosen, codes))
        return self.b.add(self.b.mul(row, width), base)

    def prefetch(self, row: Any, width: int) -> None:
        kind = ir.FunctionType(ir.VoidType(), [row.type, INT, INT, INT])
        function = cgutils.get_or_insert_function(self.b.module, kind, "llvm.prefetch.p0")
        for element in sorted({*range(0, width, _LINE), width - 1}):
            self.b.call(function, [self.at(row, element), INT(0), INT(3), INT(1)])

    def places(self, array: Any, starts: list[Any]) -> list[Any]:
        """Where each block's emissions, or their counts, lie in `array`."""
        rows = [self.at(array, start) for start in starts]
        return [self.at(rows[group], column) for group, column in self.outline.places]

    def terms(self, block: int, row: Any, vectors: list[Any]) -> dict[int, Any]:
        """The values at the other end of each term, from a row both in memory and in `vectors`."""
        first, middle, last = self.outline.bounds[2 * block : 2 * block + 3]
        found = {}
        for k in range(first, middle):  # a load would have to wait for the two stores under it
            low, skip = divmod(self.outline.other[k], WIDTH)
            lanes = ir.VectorType(INT, WIDTH)(list(range(skip, skip + WIDTH)))
            found[k] = self.b.shuffle_vector(vectors[low], vectors[low + (skip > 0)], lanes)
        for k in range(middle, last):
            value = self.b.load(self.at(row, self.outline.other[k]), typ=DOUBLE)
            found[k] = filled(self.b, _BLOCK, value)
        return found

    def total(self, terms: dict[int, Any], weight: Any) -> Any:
        found = None
        for k, values in terms.items():
            factors = values, self.load(weight, k)
            found = self.times(*factors) if found is None else self.accumulate(*factors, found)
        return found or _BLOCK([float("-inf") if self.best else 0.0] * WIDTH)


def _forward(outline: Outline, best: bool, builder: Any, *arguments: Any) -> None:
    before, now, kept, weight, emission, starts, code, soon = arguments
    w, found = _Writer(builder, outline, best), []
    for group, (_, codes, width, _, classes) in enumerate(outline.groups):
        found.append(w.row_start(group, code))
        builder.store(found[-1], w.at(starts, group, LONG))
        if codes * classes * width > _CACHED_CELLS:
            w.prefetch(w.at(emission, w.row_start(group, soon)), width)
    old = [w.load(before, block) for block in w.blocks]
    for block, emitted in enumerate(w.places(emission, found)):
        w.store(old[block], kept, block)
        w.store(w.times(w.total(w.terms(block, before, old), weight), w.load(emitted)), now, block)


def _backward(outline: Outline, labels: tuple[int, ...] | None, b: Any, *arguments: Any) -> None:
    before, now, alphas, ahead, weight, emission, starts, sums, term_counts, factor = arguments
    w, factor, gammas, onward = _Writer(b, outline), filled(b, _BLOCK, factor), [], []
    found = [b.load(w.at(starts, n, LONG), typ=LONG) for n in range(len(outline.groups))]
    for block, emitted in enumerate(w.places(emission, found)):
        beta = w.load(now, block)
        gammas.append(b.fmul(w.load(alphas, len(w.blocks) + block), beta))
        matters = b.fcmp_ordered(">", gammas[-1], _BLOCK([NEGLIGIBLE] * WIDTH))
        onward.append(
            b.fmul(b.fmul(b.select(matters, beta, _BLOCK(None)), factor), w.load(emitted))
        )
        w.store(onward[-1], ahead, block)
    if labels is None:
        for gamma, place in zip(gammas, w.places(sums, found), strict=True):
            w.store(b.fadd(w.load(place), gamma), place)
    for label in sorted(set(labels or ()) - {-1}):
        lanes = [divmod(slot, WIDTH) for slot, own in enumerate(labels or ()) if own == label]
        parts = [b.extract_element(gammas[block], INT(lane)) for block, lane in lanes]
        b.store(tree(b.fadd, parts), w.at(sums, label))
    for block in w.blocks:
        terms = w.terms(block, ahead, onward)
        w.store(w.total(terms, weight), before, block)
        if labels is None:
            alpha = w.load(alphas, block)
            for k, values in terms.items():
                w.store(w.accumulate(alpha, values, w.load(term_counts, k)), term_counts, k)


@lru_cache(maxsize=32)
def forward_step(outline: Outline, best: bool) -> Routine:
    return Routine("aaaaaaii", partial(_forward, outline, best))


@lru_cache(maxsize=32)
def backward_step(outline: Outline, labels: tuple[int, ...] | None) -> Routine:
    """`labels` has that of each core slot, or -1; with None, the step counts."""
    return Routine("aaaaaaaaad", partial(_backward, outline, labels))
