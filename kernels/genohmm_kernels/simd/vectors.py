"""Vectors of doubles that live in registers, as LLVM lowers them for any processor.

A `shape` is a tuple whose length is the number of states, which makes that number a constant at
compile time. Vectors have `lanes(states)` components, the spare ones being the semiring's zero.
Arrays are C-contiguous, and are indexed by whole vectors or matrices, without bounds checks.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from ..arrays import Floats
from ..semirings import Best
from .lowering import DOUBLE, LONG, Code, Vector, emit, lanes, operation, tree


def aligned(shape: tuple[int, ...], fill: float | None = None) -> Floats:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    spare = np.empty(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    array = spare[skip : skip + size].reshape(shape)
    if fill is not None:
        array.fill(fill)
    return array


@operation
def lanes_of(_: Any, shape: Any) -> Any:
    return types.int64(shape), lambda *_: LONG(lanes(len(shape)))


@operation
def load(_: Any, shape: Any, array: Any, row: Any) -> Any:
    return emit(Vector(len(shape))(shape, array, row), lambda c, v: c.load(c.rows(v, 1)[0]))


@operation
def load_from(_: Any, shape: Any, array: Any, element: Any) -> Any:
    """The vector that starts at any element."""
    return emit(Vector(len(shape))(shape, array, element), lambda c, v: c.load(c.at(v, 1)))


@operation
def add_to(_: Any, array: Any, element: Any, vector: Any) -> Any:
    def body(c: Code, v: Any) -> Any:
        c.b.store(c.b.fadd(c.load(c.at(v, 0)), v[2]), c.at(v, 0), align=8)
        return c.context.get_dummy_value()

    return emit(types.none(array, element, vector), body)


@operation
def fill(_: Any, shape: Any, value: Any) -> Any:
    return emit(Vector(len(shape))(shape, types.float64), lambda c, v: c.splat(v[1]))


@operation
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    return emit(left(left, right, addend), lambda c, v: c.multiply_add(*v))


@operation
def product(_: Any, semiring: Any, left: Any, right: Any) -> Any:
    def body(c: Code, v: Any) -> Any:
        return (c.b.fadd if semiring.instance_class is Best else c.b.fmul)(v[1], v[2])

    return emit(left(semiring, left, right), body)


@operation
def accumulate(_: Any, semiring: Any, left: Any, right: Any, addend: Any) -> Any:
    """`multiply_add` in the semiring."""

    def body(c: Code, v: Any) -> Any:
        if semiring.instance_class is Best:
            return c.larger(c.b.fadd(v[1], v[2]), v[3])
        return c.multiply_add(*v[1:])

    return emit(left(semiring, left, right, addend), body)


@operation
def sum_of(_: Any, vector: Any) -> Any:
    return emit(types.float64(vector), lambda c, v: tree(c.b.fadd, c.states(v[0])))


@operation
def maximum(_: Any, left: Any, right: Any) -> Any:
    return emit(left(left, right), lambda c, v: c.larger(*v))


@operation
def store(_: Any, vector: Any, array: Any, row: Any) -> Any:
    def body(c: Code, v: Any) -> Any:
        c.b.store(v[0], c.rows(v, 1)[0], align=8)
        return c.context.get_dummy_value()

    return emit(types.none(vector, array, row), body)


@operation
def step(_: Any, semiring: Any, vector: Any, matrices: Any, index: Any) -> Any:
    """`vector` times `matrices[index]`, in the semiring."""

    def body(c: Code, v: Any) -> Any:
        terms = [(c.spread(v[1], i), row) for i, row in enumerate(c.rows(v, 2, vector.states))]
        best = semiring.instance_class is Best
        # Short vectors need several chains of additions to hide latency; long ones bring their own.
        chains = min(vector.states, 4 if vector.lanes <= 8 else 2)
        sums = [(c.b.fadd if best else c.b.fmul)(x, c.load(row)) for x, row in terms[:chains]]
        for i, (x, row) in enumerate(terms[chains:]):
            before = sums[i % chains]
            sums[i % chains] = (
                c.larger(c.b.fadd(x, c.load(row)), before)
                if best
                else c.multiply_add(x, c.load(row), before)
            )
        return tree(c.larger if best else c.b.fadd, sums)

    return emit(vector(semiring, vector, matrices, index), body)


@operation
def add_outer(_: Any, matrices: Any, index: Any, left: Any, row: Any, right: Any) -> Any:
    """`matrices[index] += outer(left[row], right)`."""

    def body(c: Code, v: Any) -> Any:
        first = c.element(v, 2, right.lanes)
        for i, target in enumerate(c.rows(v, 0, right.states)):
            factor = c.splat(c.b.load(c.b.gep(first, [LONG(i)]), typ=DOUBLE))
            c.b.store(c.multiply_add(factor, v[4], c.load(target)), target, align=8)
        return c.context.get_dummy_value()

    return emit(types.none(matrices, index, left, row, right), body)


@operation
def scale(_: Any, semiring: Any, vector: Any, factor: Any) -> Any:
    def body(c: Code, v: Any) -> Any:
        return (c.b.fadd if semiring.instance_class is Best else c.b.fmul)(v[1], c.splat(v[2]))

    return emit(vector(semiring, vector, types.float64), body)


@operation
def multiply(_: Any, left: Any, right: Any) -> Any:
    return emit(left(left, right), lambda c, v: c.b.fmul(*v))


@operation
def add(_: Any, left: Any, right: Any) -> Any:
    return emit(left(left, right), lambda c, v: c.b.fadd(*v))


@operation
def first_above(_: Any, vector: Any, bound: Any) -> Any:
    """The first lane that is greater than `bound`, or -1."""

    def body(c: Code, v: Any) -> Any:
        above = c.b.bitcast(c.b.fcmp_ordered(">", v[0], c.splat(v[1])), ir.IntType(vector.lanes))
        bits = c.b.zext(above, LONG)
        none = c.b.icmp_unsigned("==", bits, LONG(0))
        return c.b.select(none, LONG(-1), c.b.cttz(bits, ir.IntType(1)(0)))

    return emit(types.int64(vector, types.float64), body)


@operation
def largest(_: Any, vector: Any) -> Any:
    return emit(types.float64(vector), lambda c, v: tree(c.larger, c.states(v[0])))


@operation
def any_positive_below(_: Any, vector: Any, bound: Any) -> Any:
    def body(c: Code, v: Any) -> Any:
        positive = c.b.fcmp_ordered(">", v[0], c.type(None))
        small = c.b.and_(positive, c.b.fcmp_ordered("<", v[0], c.splat(v[1])))
        bits = ir.IntType(vector.lanes)
        return c.b.icmp_unsigned("!=", c.b.bitcast(small, bits), bits(0))

    return emit(types.boolean(vector, types.float64), body)


@operation
def keep_above(_: Any, vector: Any, test: Any, bound: Any) -> Any:
    """`vector` where `test > bound`, and 0 elsewhere."""

    def body(c: Code, v: Any) -> Any:
        return c.b.select(c.b.fcmp_ordered(">", v[1], c.splat(v[2])), v[0], c.type(None))

    return emit(vector(vector, test, types.float64), body)
