"""dask's configuration for the clusters that genohmm starts. The user's own has no part in it."""

from contextlib import AbstractContextManager
from copy import deepcopy
from typing import Any

import dask

_CHANGES: dict[str, Any] = {
    "worker.http.routes": [],
    "worker.use-file-locking": False,  # the run's folder may be on a disk without locks
    "worker.profile.enabled": False,
    "admin.system-monitor.gil.enabled": False,
    # dask's checks on itself would otherwise take 5% of a core.
    "admin.tick.interval": "500ms",
    "admin.system-monitor.interval": "5s",
    # Results are tiny, so spilling frees nothing, and a paused worker would never resume.
    "worker.memory.target": False,
    "worker.memory.spill": False,
    "worker.memory.pause": False,
    "worker.memory.terminate": False,
    "admin.large-graph-warning-threshold": "2GB",
    # A long job must not grow the scheduler's logs.
    "admin.low-level-log-length": 100,
    "admin.log-length": 100,
    "diagnostics.computations.max-history": 1,
}


def as_shipped(section: str, changes: dict[str, Any]) -> AbstractContextManager[Any]:
    """A section as its package ships it, whatever files and DASK_ variables say of it."""
    values = deepcopy(dask.config.merge(*dask.config.defaults)[section])
    dask.config.set(changes, config=values)
    return dask.config.set({section: values})


def cluster_config(silence: float, dashboard: bool = False) -> AbstractContextManager[Any]:
    """`silence` is the seconds after which a connection to a silent host counts as broken."""
    changes = _CHANGES | dict.fromkeys(("comm.timeouts.tcp", "comm.timeouts.connect"), silence)
    return as_shipped("distributed", changes | ({} if dashboard else {"scheduler.http.routes": []}))
