"""Living within `ulimit -v`, `-d` and `-n`, and saying so when a job cannot.

Out of address space or descriptors, dask hangs and native libraries abort. So what is sure to fail
is refused beforehand, and only the rest is explained afterwards.
"""

import ctypes
import errno
import os
import resource
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from genohmm.errors import GenohmmError
from genohmm.text import counted, size_text

READING_BYTES, COMPUTING_BYTES = 280 << 20, 450 << 20
"""The address space below which a command cannot even load its libraries."""

_POOL_BYTES = 256 << 20  # for dask's threads, zarr's, and compiling
_THREAD_BYTES = 16 << 20  # the stacks of a worker and of its flushing thread
_POOL_FILES, _WORKER_FILES = 40, 4
_AMPLE_FILES = 1 << 14
_M_ARENA_MAX = -8  # of glibc's mallopt
# By flag: the limit, and the line of /proc/self/status that it bounds.
_MEMORY = {"-v": (resource.RLIMIT_AS, "VmSize:"), "-d": (resource.RLIMIT_DATA, "VmData:")}
_NO_MEMORY = ("can't start new thread", "failed to map segment", "allocate memory", "bad_alloc")


def _soft(kind: int) -> int | None:
    limit = resource.getrlimit(kind)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def memory_limits() -> dict[str, int]:
    return {flag: limit for flag, (kind, _) in _MEMORY.items() if (limit := _soft(kind))}


def _in_use(flag: str) -> int:
    """0 where the system does not tell."""
    with suppress(OSError):
        for line in Path("/proc/self/status").read_text(errors="replace").splitlines():
            if line.startswith(_MEMORY[flag][1]):
                return int(line.split()[1]) << 10
    return 0


def adapt_to_limits() -> None:
    """Take the open files that may be had, and reserve no address space that will go unused."""
    files, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    ample = _AMPLE_FILES if most == resource.RLIM_INFINITY else min(most, _AMPLE_FILES)
    if 0 <= files < ample:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (ample, most))
    if memory_limits():
        # OpenBLAS reserves buffers for each core, and glibc 64 MB for each thread.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        arenas = os.environ.setdefault("MALLOC_ARENA_MAX", "1")
        if arenas == "1" and hasattr(library := ctypes.CDLL(None), "mallopt"):
            library.mallopt(_M_ARENA_MAX, 1)


def _memory_text(flag: str, limit: int) -> str:
    return f"'ulimit {flag}' is {limit >> 10} ({size_text(limit)})"


def require_address_space(least: int) -> None:
    for flag, limit in memory_limits().items():
        # Libraries' code, which is about half of it, does not count as data.
        if limit < (least if flag == "-v" else least // 2):
            raise GenohmmError(
                f"Too little memory to start: {_memory_text(flag, limit)}. Raise it to 1000000 or "
                "more, or ask the batch system for more virtual memory."
            )


def shortage(workers: int, threads: int, task_bytes: int) -> str | None:
    """What keeps this process from driving `workers`, of which `threads` are its own."""
    fewer = ", or lower --workers" if workers > 1 else ""
    files, needed = _soft(resource.RLIMIT_NOFILE), _POOL_FILES + _WORKER_FILES * workers
    if files is not None and files < needed:
        return (
            f"Too few open files: 'ulimit -n' is {files}, and a job with "
            f"{counted(workers, 'worker')} needs {needed}. Raise it{fewer}."
        )
    for flag, limit in memory_limits().items():
        needed = _in_use(flag) + _POOL_BYTES + threads * (task_bytes + _THREAD_BYTES)
        if limit < needed:
            return (
                f"Too little memory: {_memory_text(flag, limit)}, and a job with "
                f"{counted(workers, 'worker')} needs about {size_text(needed)}. Raise it{fewer}."
            )
    return None


class Exhausted(GenohmmError):
    """The job has run out of memory, threads or open files."""


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Also those that `raise ... from None` has hidden behind other advice."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def exhaustion(error: BaseException) -> str | None:
    """The message for an error that came of running out of memory, threads or open files."""
    for cause in _causes(error):
        code = cause.errno if isinstance(cause, OSError) else None
        if code == errno.ENFILE:
            return "This machine has run out of open files. Run the same command again later."
        if code == errno.EMFILE:
            return (
                f"Too many open files: 'ulimit -n' is {_soft(resource.RLIMIT_NOFILE)}. Raise it, "
                "or lower --workers, and run the same command again."
            )
        is_native = isinstance(cause, ImportError | OSError | RuntimeError)
        says_so = is_native and any(words in str(cause) for words in _NO_MEMORY)
        if says_so or isinstance(cause, MemoryError):
            limits = [_memory_text(*item) for item in memory_limits().items()]
            if not limits and "thread" in str(cause):
                return "Cannot start a thread. Raise 'ulimit -u', or lower --workers."
            more = f": {' and '.join(limits)}. Raise that" if limits else ". Give the job more"
            return f"Out of memory{more}, or lower any --workers or --chunk-size that you gave."
    return None


@contextmanager
def explaining_exhaustion() -> Iterator[None]:
    try:
        yield
    except Exhausted:
        raise
    except Exception as error:
        if (message := exhaustion(error)) is None:
            raise
        raise Exhausted(message) from None
