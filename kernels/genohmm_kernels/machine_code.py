"""Compiled kernels on disk: a file for each signature, checked before any of it is run.

numba's own cache finds a file through an index, by the path and date of the source, and loads
whatever is there. Here a file's name is a digest of all that decides its code, and its first
bytes are a digest of that key and the rest. So a damaged file, or a sound one under another's
name, is never loaded, and there is no index to fall out of step.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from .cache import cache_folder

_SEAL_BYTES = 32


def _sources() -> str:
    """Of all the kernels' files, since a kernel inlines code from others than its own."""
    package = Path(__file__).parent
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__}".encode())
    for source in sorted(package.rglob("*.py")):
        digest.update(source.relative_to(package).as_posix().encode() + source.read_bytes())
    return digest.hexdigest()


_SOURCES = _sources()
_FOLDER = Path(numba.config.CACHE_DIR or cache_folder(), "code", _SOURCES[:16])


def _seal(key: bytes, code: bytes) -> bytes:
    return hashlib.sha256(key + code).digest()


class MachineCode(NullCache):  # type: ignore[misc]
    """One kernel's cache. Many processes may fill it at once, and its failure costs only time."""

    def __init__(self, function: Callable[..., Any], on_miss: Callable[[str], None]) -> None:
        self._name = f"{function.__module__.partition('.')[2]}.{function.__name__}".lstrip(".")
        self._on_miss = on_miss
        # As it is on import: the package may have been replaced since `_SOURCES` was taken.
        own_file = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()
        self._identity = (_SOURCES, own_file, self._name, sys.implementation.cache_tag)

    @property
    def cache_path(self) -> str:
        return str(_FOLDER)

    def _place(self, arguments: tuple[Any, ...], codegen: Any) -> tuple[Path, bytes]:
        processor = codegen.magic_tuple()
        key = hashlib.sha256(repr((self._identity, arguments, processor)).encode()).digest()
        return _FOLDER / f"{self._name}.{key.hex()[:32]}.nbc", key

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # and not the tables of a compiler that may not be needed
        arguments = tuple(sigutils.normalize_signature(sig)[0])
        path, key = self._place(arguments, target_context.codegen())
        with suppress(OSError):
            data = path.read_bytes()
            if data[:_SEAL_BYTES] == _seal(key, code := data[_SEAL_BYTES:]):
                loaded = CompileResult._rebuild(target_context, *pickle.loads(code))
                if tuple(loaded.signature.args) == arguments:  # two types can print alike
                    return loaded
        self._on_miss(self._name)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        path, key = self._place(tuple(sigutils.normalize_signature(sig)[0]), cres.codegen)
        code = serialize.dumps(cres._reduce())
        aside = path.with_suffix(f".{uuid.uuid4().hex}.part")
        with suppress(OSError):
            _FOLDER.mkdir(parents=True, exist_ok=True)
            try:
                aside.write_bytes(_seal(key, code) + code)
                aside.replace(path)
            finally:
                aside.unlink(missing_ok=True)
