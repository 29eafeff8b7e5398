"""A scheduler in the driver's own process, closed to everyone else."""

import asyncio
import importlib.util
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from distributed import Client, Scheduler, SpecCluster, Worker
from distributed.comm import inproc
from distributed.scheduler import DEFAULT_EXTENSIONS
from distributed.spans import SpansSchedulerExtension
from distributed.utils import silence_logging_cmgr

from genohmm.errors import GenohmmError, InputError
from genohmm.progress import log

from .dask_config import cluster_config
from .keys import security_for, write_keys
from .profile import Profile

LOOPBACK = "127.0.0.1"
INSTALL = 'Run pip install ".[cluster]" in a clone of genohmm.'


class _NoSpans(SpansSchedulerExtension):
    """dask's own keeps every group of tasks for ever, and workers expect it to be there."""

    def observe_tasks(self, *arguments: Any, **more: Any) -> dict[Any, Any]:
        return {}

    def heartbeat(self, *arguments: Any, **more: Any) -> None:
        pass


_EXTENSIONS = {"stealing": DEFAULT_EXTENSIONS["stealing"], "spans": _NoSpans}
"""The others cost time at every task, or take a pass's model away from a worker that is idle."""


class _NoHttp:
    """dask has no switch for its HTTP servers."""

    def start_http_server(self, *arguments: Any, **more: Any) -> None:
        pass


class WorkerWithoutHttp(_NoHttp, Worker):
    pass


class _Scheduler(Scheduler):
    @property
    def external_address(self) -> str:
        """Where the driver's client calls it. Inside the process, nothing need be encrypted."""
        return str(self.listeners[-1].contact_address)


class _SchedulerWithoutHttp(_NoHttp, _Scheduler):
    pass


def require_extras(profile: Profile) -> None:
    if profile.is_batch and not importlib.util.find_spec("dask_jobqueue"):
        raise InputError(f"This {profile.type} profile needs dask_jobqueue. {INSTALL}")
    if profile.dashboard and not importlib.util.find_spec("bokeh"):
        raise InputError("The dashboard needs bokeh. Run pip install bokeh, or drop 'dashboard'.")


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
def own_scheduler(profile: Profile, host: str, threads: int, folder: Path) -> Iterator[Client]:
    """A client of a new scheduler.

    With `threads`, its one worker is in this process too, and nothing listens on any socket.
    Otherwise it waits at `host` for workers that have the keys which it puts in `folder`.
    """
    protocol = "inproc" if threads else profile.protocol
    if protocol == "tls":
        write_keys(folder)
    security = security_for(protocol, folder)
    # Only a label, which dask would find by pointing a socket at a public address.
    inproc.global_manager._ip = inproc.global_manager._ip or LOOPBACK
    shared: dict[str, Any] = {"protocol": protocol, "security": security}
    own: dict[str, Any] = {"extensions": _EXTENSIONS}
    if not threads:
        own |= {"protocol": [protocol, "inproc"], "host": [host, None], "port": [0, None]}
    own |= {"dashboard": bool(profile.dashboard), "dashboard_address": profile.dashboard}
    kind = _Scheduler if profile.dashboard else _SchedulerWithoutHttp
    sizes = {"nthreads": threads, "memory_limit": 0, "local_directory": str(folder)}
    workers = {"driver": {"cls": WorkerWithoutHttp, "options": shared | sizes}} if threads else {}
    with (
        cluster_config(profile.network_timeout, bool(profile.dashboard)),
        silence_logging_cmgr(logging.CRITICAL),  # the cluster's own ends before it has closed
    ):
        try:
            cluster: Any = SpecCluster(
                workers,
                {"cls": kind, "options": shared | own},
                security=security,
                silence_logs=logging.CRITICAL,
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
            if profile.dashboard:
                server = cluster.scheduler.http_server
                log.info("The dashboard is at http://%s:%d/status", server.address, server.port)
            yield client
