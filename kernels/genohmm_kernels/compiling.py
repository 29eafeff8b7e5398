"""The decorator that compiles a kernel and keeps its machine code between runs."""

import contextlib
import fcntl
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from .cache import cache_folder, is_writable

F = TypeVar("F", bound=Callable[..., Any])


def _code_folder() -> Path:
    # numba notices a change to a kernel's own file only, not to the files that it inlines.
    sources = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        sources.update(source.read_bytes())
    return Path(numba.config.CACHE_DIR or cache_folder(), "code", sources.hexdigest()[:16])


_FOLDER = _code_folder()
_CACHING = is_writable(_FOLDER)


class _SharedCache(FunctionCache):  # type: ignore[misc]
    """A cache that many processes may fill at once, and whose failure costs only time."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a file cut short by a crash fails to unpickle in many ways
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # Unlocked, two processes can give different signatures the same numbered file.
        with contextlib.suppress(OSError), open(_FOLDER / "lock", "w") as lock:
            with contextlib.suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compile `function` on first use, without the GIL and with IEEE division."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if _CACHING and not numba.config.DISABLE_JIT:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_FOLDER)
        try:
            compiled._cache = _SharedCache(function)
        finally:
            numba.config.CACHE_DIR = usual
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A part of a kernel, compiled into each of its callers."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


def formula(function: F) -> F:
    """A few operations, compiled into each kernel that calls them, and plain numpy elsewhere."""
    return cast(F, register_jitable(forceinline=True, error_model="numpy")(function))
