"""The decorators that compile a kernel and its parts."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from .announcing import announce
from .machine_code import MachineCode

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **options: Any) -> F:
    """Compile `function` on first use, without the GIL and with IEEE division."""
    compiled = numba.njit(
        function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    if not numba.config.DISABLE_JIT:
        compiled._cache = MachineCode(function, announce)
    return cast(F, compiled)


def loop(function: F) -> F:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return kernel(function, _nrt=False)


def part(function: F) -> F:
    """A `loop` that its callers take in after it is typed, so that it can leave out a None."""
    return kernel(function, _nrt=False, forceinline=True)


def inlined(function: F) -> F:
    """A part of a kernel, compiled into each of its callers."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


def formula(function: F) -> F:
    """A few operations, compiled into each kernel that calls them, and plain numpy elsewhere."""
    return cast(F, register_jitable(forceinline=True, error_model="numpy")(function))
