"""The type of a vector in registers, and the LLVM instructions that operations on it share."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

DOUBLE, INT, LONG = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


def lanes(states: int) -> int:
    return 2 if states <= 2 else 4 if states <= 4 else -(-states // 8) * 8


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, states: int) -> None:
        self.states, self.lanes = states, lanes(states)
        super().__init__(name=f"Vector({states})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(DOUBLE, kind.lanes))


def filled(builder: Any, kind: Any, value: Any) -> Any:
    one = builder.insert_element(kind(ir.Undefined), value, INT(0))
    return builder.shuffle_vector(one, one, ir.VectorType(INT, kind.count)(None))


class Code:
    """Emits the instructions of one operation on vectors of one kind."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self.context, self.b, self.types = context, builder, signature.args
        self.kind = next(t for t in (signature.return_type, *self.types) if isinstance(t, Vector))
        self.type = ir.VectorType(DOUBLE, self.kind.lanes)

    def array(self, values: Any, array: int) -> Any:
        return self.context.make_array(self.types[array])(self.context, self.b, values[array])

    def element(self, values: Any, array: int, stride: int = 1) -> Any:
        """A pointer to element `values[array + 1] * stride` of `values[array]`."""
        item = self.context.cast(self.b, values[array + 1], self.types[array + 1], types.int64)
        return self.b.gep(self.array(values, array).data, [self.b.mul(item, LONG(stride))])

    def at(self, values: Any, array: int) -> Any:
        return self.b.bitcast(self.element(values, array), self.type.as_pointer())

    def rows(self, values: Any, array: int, per_item: int = 1) -> list[Any]:
        """Pointers to the vectors of item `values[array + 1]` of `values[array]`."""
        first = self.element(values, array, per_item * self.kind.lanes)
        starts = (self.b.gep(first, [LONG(row * self.kind.lanes)]) for row in range(per_item))
        return [self.b.bitcast(start, self.type.as_pointer()) for start in starts]

    def load(self, pointer: Any) -> Any:
        return self.b.load(pointer, align=8, typ=self.type)

    def spread(self, vector: Any, lane: int) -> Any:
        size = self.kind.lanes
        return self.b.shuffle_vector(vector, vector, ir.VectorType(INT, size)([lane] * size))

    def splat(self, value: Any) -> Any:
        return filled(self.b, self.type, value)

    def multiply_add(self, a: Any, b: Any, c: Any) -> Any:
        kind = ir.FunctionType(self.type, [self.type] * 3)
        name = f"llvm.fmuladd.v{self.kind.lanes}f64"
        return self.b.call(cgutils.get_or_insert_function(self.b.module, kind, name), [a, b, c])

    def larger(self, a: Any, b: Any) -> Any:
        return self.b.select(self.b.fcmp_ordered(">", a, b), a, b)

    def states(self, vector: Any) -> list[Any]:
        return [self.b.extract_element(vector, INT(i)) for i in range(self.kind.states)]


def tree(combine: Callable[[Any, Any], Any], items: list[Any]) -> Any:
    while len(items) > 1:
        items = [reduce(combine, items[i : i + 2]) for i in range(0, len(items), 2)]
    return items[0]


def emit(signature: Any, body: Callable[[Code, Any], Any]) -> Any:
    return signature, lambda context, builder, sig, v: body(Code(context, builder, sig), v)


operation: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@operation
def expect_short_loops(_: Any) -> Any:
    """Keep LLVM from unrolling and vectorising the calling kernel's loops, which pays only on long
    ones and adds branches to the rest."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), build


@operation
def choose(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """`chosen if condition else other`, without a branch for the processor to guess wrong."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = builder.select(*values)
        found.set_metadata("unpredictable", builder.module.add_metadata([]))
        return found

    return chosen(types.boolean, chosen, chosen), build
