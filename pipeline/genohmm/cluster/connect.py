"""Choosing the cluster for a job, and closing only what the job opened."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from genohmm.errors import GenohmmError
from genohmm.settings import Compute

_QUIET = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.large-graph-warning-threshold": "2GB",
    "distributed.admin.system-monitor.gil.enabled": False,
    # A long pass must not grow the scheduler's logs.
    "distributed.admin.low-level-log-length": 100,
}


@contextmanager
def connect(compute: Compute) -> Iterator[Client]:
    if compute.client is not None:
        yield compute.client
    elif compute.scheduler:
        try:
            client = Client(compute.scheduler, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GenohmmError(f"Cannot reach the scheduler {compute.scheduler}: {error}") from None
        with client:
            yield client
    else:
        with _local_client(compute.workers or CPU_COUNT) as client:
            yield client


@contextmanager
def _local_client(workers: int) -> Iterator[Client]:
    """Workers are threads, which need no `__main__` guard; the kernels release the GIL."""
    with (
        dask.config.set(_QUIET),
        tempfile.TemporaryDirectory(prefix="genohmm-") as scratch,
        LocalCluster(
            n_workers=1,
            threads_per_worker=workers,
            processes=False,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            local_directory=scratch,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
