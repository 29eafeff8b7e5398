"""Vectors of doubles that live in registers, as LLVM lowers them for any processor.

A `shape` is a tuple whose length is the number of states, which makes that number a constant at
compile time. Vectors have `lanes(states)` components, the spare ones being the semiring's zero.
Arrays are C-contiguous, and are indexed by whole vectors or matrices, without bounds checks.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from .machine import Floats
from .semirings import Best

_DOUBLE, _INT, _LONG = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


def lanes(states: int) -> int:
    return 2 if states <= 2 else 4 if states <= 4 else -(-states // 8) * 8


def aligned(shape: tuple[int, ...], fill: float | None = None) -> Floats:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    spare = np.empty(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    array = spare[skip : skip + size].reshape(shape)
    if fill is not None:
        array.fill(fill)
    return array


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, states: int) -> None:
        self.states, self.lanes = states, lanes(states)
        super().__init__(name=f"Vector({states})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(_DOUBLE, kind.lanes))


class _Code:
    """Emits the instructions of one operation on vectors of one kind."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self.context, self.b, self.types = context, builder, signature.args
        self.kind = next(t for t in (signature.return_type, *self.types) if isinstance(t, Vector))
        self.type = ir.VectorType(_DOUBLE, self.kind.lanes)

    def element(self, values: Any, array: int, stride: int = 1) -> Any:
        """A pointer to element `values[array + 1] * stride` of `values[array]`."""
        data = self.context.make_array(self.types[array])(self.context, self.b, values[array]).data
        item = self.context.cast(self.b, values[array + 1], self.types[array + 1], types.int64)
        return self.b.gep(data, [self.b.mul(item, _LONG(stride))])

    def at(self, values: Any, array: int) -> Any:
        return self.b.bitcast(self.element(values, array), self.type.as_pointer())

    def rows(self, values: Any, array: int, per_item: int = 1) -> list[Any]:
        """Pointers to the vectors of item `values[array + 1]` of `values[array]`."""
        first = self.element(values, array, per_item * self.kind.lanes)
        starts = (self.b.gep(first, [_LONG(row * self.kind.lanes)]) for row in range(per_item))
        return [self.b.bitcast(start, self.type.as_pointer()) for start in starts]

    def load(self, pointer: Any) -> Any:
        return self.b.load(pointer, align=8, typ=self.type)

    def spread(self, vector: Any, lane: int) -> Any:
        size = self.kind.lanes
        return self.b.shuffle_vector(vector, vector, ir.VectorType(_INT, size)([lane] * size))

    def splat(self, value: Any) -> Any:
        return self.spread(self.b.insert_element(self.type(ir.Undefined), value, _INT(0)), 0)

    def multiply_add(self, a: Any, b: Any, c: Any) -> Any:
        kind = ir.FunctionType(self.type, [self.type] * 3)
        name = f"llvm.fmuladd.v{self.kind.lanes}f64"
        return self.b.call(cgutils.get_or_insert_function(self.b.module, kind, name), [a, b, c])

    def larger(self, a: Any, b: Any) -> Any:
        return self.b.select(self.b.fcmp_ordered(">", a, b), a, b)

    def states(self, vector: Any) -> list[Any]:
        return [self.b.extract_element(vector, _INT(i)) for i in range(self.kind.states)]


def _tree(combine: Callable[[Any, Any], Any], items: list[Any]) -> Any:
    while len(items) > 1:
        items = [reduce(combine, items[i : i + 2]) for i in range(0, len(items), 2)]
    return items[0]


def _emit(signature: Any, body: Callable[[_Code, Any], Any]) -> Any:
    return signature, lambda context, builder, sig, v: body(_Code(context, builder, sig), v)


_operation: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_operation
def load(_: Any, shape: Any, array: Any, row: Any) -> Any:
    return _emit(Vector(len(shape))(shape, array, row), lambda c, v: c.load(c.rows(v, 1)[0]))


@_operation
def load_from(_: Any, shape: Any, array: Any, element: Any) -> Any:
    """The vector that starts at any element."""
    return _emit(Vector(len(shape))(shape, array, element), lambda c, v: c.load(c.at(v, 1)))


@_operation
def add_to(_: Any, array: Any, element: Any, vector: Any) -> Any:
    def body(c: _Code, v: Any) -> Any:
        c.b.store(c.b.fadd(c.load(c.at(v, 0)), v[2]), c.at(v, 0), align=8)
        return c.context.get_dummy_value()

    return _emit(types.none(array, element, vector), body)


@_operation
def gather(_: Any, shape: Any, array: Any, element: Any, indices: Any, row: Any) -> Any:
    """`array.flat[element + indices[row]]`, for uint32 indices."""

    def body(c: _Code, v: Any) -> Any:
        first, places, result = c.element(v, 1), c.element(v, 3, c.kind.lanes), c.type(None)
        for i in range(c.kind.lanes):
            place = c.b.zext(c.b.load(c.b.gep(places, [_LONG(i)]), typ=_INT), _LONG)
            value = c.b.load(c.b.gep(first, [place]), typ=_DOUBLE)
            result = c.b.insert_element(result, value, _INT(i))
        return result

    return _emit(Vector(len(shape))(shape, array, element, indices, row), body)


@_operation
def fill(_: Any, shape: Any, value: Any) -> Any:
    return _emit(Vector(len(shape))(shape, types.float64), lambda c, v: c.splat(v[1]))


@_operation
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    return _emit(left(left, right, addend), lambda c, v: c.multiply_add(*v))


@_operation
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _emit(left(left, right), lambda c, v: c.larger(*v))


@_operation
def store(_: Any, vector: Any, array: Any, row: Any) -> Any:
    def body(c: _Code, v: Any) -> Any:
        c.b.store(v[0], c.rows(v, 1)[0], align=8)
        return c.context.get_dummy_value()

    return _emit(types.none(vector, array, row), body)


@_operation
def step(_: Any, semiring: Any, vector: Any, matrices: Any, index: Any) -> Any:
    """`vector` times `matrices[index]`, in the semiring."""

    def body(c: _Code, v: Any) -> Any:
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
        return _tree(c.larger if best else c.b.fadd, sums)

    return _emit(vector(semiring, vector, matrices, index), body)


@_operation
def add_outer(_: Any, matrices: Any, index: Any, left: Any, row: Any, right: Any) -> Any:
    """`matrices[index] += outer(left[row], right)`."""

    def body(c: _Code, v: Any) -> Any:
        first = c.element(v, 2, right.lanes)
        for i, target in enumerate(c.rows(v, 0, right.states)):
            factor = c.splat(c.b.load(c.b.gep(first, [_LONG(i)]), typ=_DOUBLE))
            c.b.store(c.multiply_add(factor, v[4], c.load(target)), target, align=8)
        return c.context.get_dummy_value()

    return _emit(types.none(matrices, index, left, row, right), body)


@_operation
def scale(_: Any, semiring: Any, vector: Any, factor: Any) -> Any:
    def body(c: _Code, v: Any) -> Any:
        return (c.b.fadd if semiring.instance_class is Best else c.b.fmul)(v[1], c.splat(v[2]))

    return _emit(vector(semiring, vector, types.float64), body)


@_operation
def multiply(_: Any, left: Any, right: Any) -> Any:
    return _emit(left(left, right), lambda c, v: c.b.fmul(*v))


@_operation
def store_probabilities(_: Any, vector: Any, table: Any, row: Any) -> Any:
    """Fill a row of a float32 or float64 table of any layout from the first lanes, capped at 1."""

    def body(c: _Code, v: Any) -> Any:
        b, size, ones = c.b, vector.lanes, c.splat(_DOUBLE(1.0))
        values = b.select(b.fcmp_ordered("<", v[0], ones), v[0], ones)
        if table.dtype == types.float32:
            values = b.fptrunc(values, ir.VectorType(ir.FloatType(), size))
        array = c.context.make_array(table)(c.context, b, v[1])
        columns = b.extract_value(array.shape, 1)
        for i in range(vector.states):
            with b.if_then(b.icmp_signed("<", _LONG(i), columns), likely=True):
                cell = cgutils.get_item_pointer(c.context, b, table, array, [v[2], _LONG(i)])
                b.store(b.extract_element(values, _INT(i)), cell)
        return c.context.get_dummy_value()

    return _emit(types.none(vector, table, types.int64), body)


@_operation
def add(_: Any, left: Any, right: Any) -> Any:
    return _emit(left(left, right), lambda c, v: c.b.fadd(*v))


@_operation
def first_above(_: Any, vector: Any, bound: Any) -> Any:
    """The first lane that is greater than `bound`, or -1."""

    def body(c: _Code, v: Any) -> Any:
        above = c.b.bitcast(c.b.fcmp_ordered(">", v[0], c.splat(v[1])), ir.IntType(vector.lanes))
        bits = c.b.zext(above, _LONG)
        none = c.b.icmp_unsigned("==", bits, _LONG(0))
        return c.b.select(none, _LONG(-1), c.b.cttz(bits, ir.IntType(1)(0)))

    return _emit(types.int64(vector, types.float64), body)


@_operation
def largest(_: Any, vector: Any) -> Any:
    return _emit(types.float64(vector), lambda c, v: _tree(c.larger, c.states(v[0])))


@_operation
def any_positive_below(_: Any, vector: Any, bound: Any) -> Any:
    def body(c: _Code, v: Any) -> Any:
        positive = c.b.fcmp_ordered(">", v[0], c.type(None))
        small = c.b.and_(positive, c.b.fcmp_ordered("<", v[0], c.splat(v[1])))
        bits = ir.IntType(vector.lanes)
        return c.b.icmp_unsigned("!=", c.b.bitcast(small, bits), bits(0))

    return _emit(types.boolean(vector, types.float64), body)


@_operation
def keep_above(_: Any, vector: Any, test: Any, bound: Any) -> Any:
    """`vector` where `test > bound`, and 0 elsewhere."""

    def body(c: _Code, v: Any) -> Any:
        return c.b.select(c.b.fcmp_ordered(">", v[1], c.splat(v[2])), v[0], c.type(None))

    return _emit(vector(vector, test, types.float64), body)
