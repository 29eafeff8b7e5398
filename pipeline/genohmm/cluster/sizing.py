"""How many processes and threads to run, given the cores, the memory and the work."""

import math
from dataclasses import dataclass

from .profile import Profile
from .resources import allowed_cores, allowed_memory
from .ulimits import shortage

PROCESS_BYTES = 300 << 20
"""Python with numba, dask and zarr loaded, and compiling."""

# The kernels release the GIL, but reading letters and answering the scheduler do not.
_THREADS_PER_PROCESS = 2
_SMALL_JOB_BASES = 20_000_000  # done in threads before a process would have started


@dataclass(frozen=True)
class Workload:
    """What a job asks of its workers."""

    bases: int = 0
    task_bytes: int = 0  # the memory that one running task needs


@dataclass(frozen=True)
class WorkerLayout:
    threads: tuple[int, ...]  # for each process
    is_embedded: bool = False  # its one process is the driver's own

    @property
    def workers(self) -> int:
        return sum(self.threads)

    @property
    def own_threads(self) -> int:
        """The workers that run in the driver's process."""
        return self.workers if self.is_embedded else 0


def _spread(workers: int, processes: int | None) -> tuple[int, ...]:
    count = min(processes or math.ceil(workers / _THREADS_PER_PROCESS), workers)
    return tuple((workers + n) // count for n in reversed(range(count)))


def local_layout(profile: Profile, workload: Workload) -> WorkerLayout:
    """The profile's cores; or else all that were given, as far as the memory goes."""

    def layout(workers: int) -> WorkerLayout:
        is_small = workers <= _THREADS_PER_PROCESS or workload.bases < _SMALL_JOB_BASES
        if is_small and not profile.processes:
            return WorkerLayout((workers,), is_embedded=True)
        return WorkerLayout(_spread(workers, profile.processes))

    if profile.cores:
        return layout(profile.cores)
    memory = profile.memory or allowed_memory()
    for workers in range(allowed_cores(), 1, -1):
        chosen = layout(workers)
        processes = 1 if chosen.is_embedded else 1 + len(chosen.threads)
        fits = processes * PROCESS_BYTES + workers * workload.task_bytes <= memory
        if fits and not shortage(workers, chosen.own_threads, workload.task_bytes):
            return chosen
    return layout(1)


def job_layout(profile: Profile) -> WorkerLayout:
    """Of one batch job, whose processes all have the same number of threads."""
    cores = profile.cores or 1
    even = cores // math.gcd(cores, _THREADS_PER_PROCESS)
    return WorkerLayout(_spread(cores, profile.processes or even))
