"""A scheduler in the driver's own process, and the keys that close it to everyone else."""

import asyncio
import importlib.util
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask
from distributed import Client, Scheduler, SpecCluster, Worker
from distributed.scheduler import DEFAULT_EXTENSIONS
from distributed.security import Security
from distributed.spans import SpansSchedulerExtension

from genohmm.errors import GenohmmError, InputError
from genohmm.progress import log

from .profile import Profile

LOOPBACK = "127.0.0.1"
INSTALL = 'Run pip install ".[cluster]" in a clone of genohmm.'

WORKER_CONFIG: dict[str, Any] = {
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    # dask's checks on itself would otherwise take 5% of a core.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    # Results are tiny, so spilling frees nothing, and a paused worker would never resume.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
    "distributed.worker.memory.terminate": False,
}
_CONFIG = WORKER_CONFIG | {
    "distributed.admin.large-graph-warning-threshold": "2GB",
    # A long job must not grow the scheduler's logs.
    "distributed.admin.low-level-log-length": 100,
    "distributed.admin.log-length": 100,
    "distributed.diagnostics.computations.max-history": 1,
}


class _NoSpans(SpansSchedulerExtension):
    """dask's own keeps every group of tasks for ever, and workers expect it to be there."""

    def observe_tasks(self, *arguments: Any, **more: Any) -> dict[Any, Any]:
        return {}

    def heartbeat(self, *arguments: Any, **more: Any) -> None:
        pass


def require_extras(profile: Profile) -> None:
    needs = {"dask_jobqueue": profile.is_batch, "cryptography": uses_tls(profile)}
    for package, is_needed in needs.items():
        if is_needed and not importlib.util.find_spec(package):
            raise InputError(f"This {profile.type} profile needs {package}. {INSTALL}")
    if profile.dashboard and not importlib.util.find_spec("bokeh"):
        raise InputError("The dashboard needs bokeh. Run pip install bokeh, or drop 'dashboard'.")


def uses_tls(profile: Profile) -> bool:
    return profile.is_batch if profile.tls is None else profile.tls


def key_arguments(folder: Path) -> list[str]:
    """What tells a dask worker where `write_keys` has put them."""
    certificate, key = str(folder / "certificate.pem"), str(folder / "key.pem")
    return ["--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key]


def write_keys(security: Any, folder: Path) -> None:
    for name, text in (("certificate", security.tls_worker_cert), ("key", security.tls_worker_key)):
        created = os.open(folder / f"{name}.pem", os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with open(created, "w") as file:
            file.write(text)


def _without_http(cluster: Any, keep_dashboard: bool) -> None:
    """dask has no switch for its HTTP servers, so they start on loopback and are stopped."""

    async def stop() -> None:
        for node in cluster.workers.values():
            node.http_server.stop()
        if not keep_dashboard:
            cluster.scheduler.http_server.stop()

    cluster.sync(stop)


def _drop_late_timeouts(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A timer of dask's that fires as the loop closes has no one left to hear it."""
    if not isinstance(context.get("exception"), TimeoutError):
        loop.default_exception_handler(context)


@contextmanager
def closing_quietly(opened: Any) -> Iterator[Any]:
    """Trouble in closing a client or cluster must neither fail a job nor hide why it failed."""
    try:
        yield opened
    finally:
        try:
            opened.close()
        except Exception:
            log.debug("dask did not close cleanly.", exc_info=True)


@contextmanager
def own_scheduler(profile: Profile, host: str, threads: int, scratch: Path) -> Iterator[Client]:
    """A client of a new scheduler at `host`, with a worker of `threads` in this process, if any."""
    security = Security.temporary() if uses_tls(profile) else Security(require_encryption=False)
    shared = {"host": host, "port": 0, "security": security}
    shared |= {"protocol": "tls" if uses_tls(profile) else "tcp"}
    private = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    shown = {"dashboard": True, "dashboard_address": profile.dashboard}
    own: dict[str, Any] = {"extensions": DEFAULT_EXTENSIONS | {"spans": _NoSpans}}
    own |= shown if profile.dashboard else private
    scheduler = {"cls": Scheduler, "options": shared | own}
    sizes = {"nthreads": threads, "memory_limit": 0, "local_directory": str(scratch)}
    workers = {"driver": {"cls": Worker, "options": shared | private | sizes}} if threads else {}
    routes: dict[str, Any] = {} if profile.dashboard else {"distributed.scheduler.http.routes": []}
    with dask.config.set(_CONFIG | routes):
        try:
            cluster: Any = SpecCluster(
                workers, scheduler, security=security, silence_logs=logging.CRITICAL
            )
        except RuntimeError as error:
            raise GenohmmError(
                f"Cannot start a scheduler on {host}: {error.__cause__ or error} Set the profile's "
                "'host' or 'interface' to an address of this machine."
            ) from None
        with (
            closing_quietly(cluster),
            closing_quietly(Client(cluster, security=security, set_as_default=False)) as client,
        ):
            cluster.loop.asyncio_loop.set_exception_handler(_drop_late_timeouts)
            _without_http(cluster, keep_dashboard=bool(profile.dashboard))
            if profile.dashboard:
                server = cluster.scheduler.http_server
                log.info("The dashboard is at http://%s:%d/status", server.address, server.port)
            yield client
