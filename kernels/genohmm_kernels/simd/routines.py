"""Small functions that are written for one model, and that a kernel calls by their address.

LLVM alone compiles one in hundredths of a second, where numba takes seconds for a kernel.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core.registry import cpu_target

from .lowering import DOUBLE, LONG, operation

_POINTER = DOUBLE.as_pointer()


class Routine:
    """`write` is given an IR builder and the arguments, which `kinds` lists: an array's first
    element (a), an integer (i) or a double (d). The code lasts as long as this object."""

    def __init__(self, kinds: str, write: Callable[..., None]) -> None:
        arguments = [{"a": _POINTER, "i": LONG, "d": DOUBLE}[kind] for kind in kinds]
        module = ir.Module()
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), arguments), "routine")
        function.attributes.add("nounwind")
        write(builder := ir.IRBuilder(function.append_basic_block()), *function.args)
        builder.ret_void()
        module.triple, cpu, features = cpu_target.target_context.codegen().magic_tuple()
        target = binding.Target.from_triple(module.triple)
        machine = target.create_target_machine(cpu, features, opt=1, jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(function.name)


@operation
def call(_: Any, address: Any, arguments: Any) -> Any:
    """Run a `Routine` on a tuple of arguments."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = []
        for n, kind in enumerate(arguments):
            value = builder.extract_value(values[1], n)
            if isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, value).data
                passed.append(builder.bitcast(data, _POINTER))
            else:
                wide = types.float64 if isinstance(kind, types.Float) else types.int64
                passed.append(context.cast(builder, value, kind, wide))
        routine = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], routine.as_pointer()), passed)
        return context.get_dummy_value()

    return types.none(types.int64, arguments), build
