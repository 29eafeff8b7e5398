"""The cores and memory that this process was given, which on a shared node are not the node's."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

# Not every site confines a job to what it asked for.
_CORE_VARIABLES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "LSB_DJOB_NUMPROC")
_PBS_CORE_VARIABLES = ("NCPUS", "PBS_NUM_PPN")


def _numbers(path: Path) -> list[int]:
    """Empty if the file is missing, or says "max" or -1 for no limit."""
    try:
        numbers = [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def _variables(*names: str) -> list[int]:
    values = (os.environ.get(name, "") for name in names)
    return [int(value) for value in values if value.isdecimal() and int(value)]


def _groups(controller: str, root: Path) -> Iterator[Path]:
    """This process's cgroups, version 1 or 2, and their parents: batch systems limit a parent."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            inside = Path(group.lstrip("/"))
            for level in (inside, *inside.parents):
                yield root / "sys/fs/cgroup" / controllers / level


def allowed_cores(root: Path = Path("/")) -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    limits += _variables(*_CORE_VARIABLES)
    if "PBS_JOBID" in os.environ:
        limits += _variables(*_PBS_CORE_VARIABLES)
    for group in _groups("cpu", root):
        old = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for quota in (_numbers(group / "cpu.max"), old):
            if len(quota) == 2:
                limits.append(math.ceil(quota[0] / quota[1]))
    return min(limits)


def allowed_memory(root: Path = Path("/")) -> int:
    """In bytes."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits += [megabytes << 20 for megabytes in _variables("SLURM_MEM_PER_NODE")]
    for each in _variables("SLURM_MEM_PER_CPU"):
        limits += [each * cores << 20 for cores in _variables("SLURM_CPUS_ON_NODE")]
    for group in _groups("memory", root):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(group / name)
    return min(limits)
