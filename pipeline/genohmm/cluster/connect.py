"""Opening the cluster of a profile, and closing only what was opened."""

import json
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

from distributed import Client
from distributed.security import Security
from distributed.utils import silence_logging_cmgr

from genohmm.errors import GenohmmError, InputError
from genohmm.progress import log
from genohmm.settings import Compute

from .batch import BatchLauncher, scheduler_host, shared_folder
from .checks import View
from .config import choose_profile
from .launch import VIEW
from .local import LocalLauncher
from .notices import listening
from .pool import WorkerPool
from .profile import Profile
from .scheduler import LOOPBACK, closing_quietly, own_scheduler, require_extras
from .signals import unwinding_on_signals
from .sizing import Workload, job_layout, local_layout
from .supervisor import Launcher, Supervisor
from .ulimits import adapt_to_limits, shortage

_CONNECT_SECONDS = 30.0


@contextmanager
def open_pool(
    compute: Compute, workload: Workload | None = None, view: View | None = None
) -> Iterator[WorkerPool]:
    """Returns once there is a worker, and each has been found to share `view`."""
    profile, view = choose_profile(compute), view or View.of([], None)
    require_extras(profile)
    adapt_to_limits()
    opened: AbstractContextManager[WorkerPool]
    with unwinding_on_signals(lambda number: SystemExit(128 + number)), ExitStack() as stack:
        if profile.type == "client":
            pool = WorkerPool(compute.client, profile, view)
        elif profile.type == "scheduler":
            stack.enter_context(silence_logging_cmgr(logging.CRITICAL))  # we explain its failures
            pool = WorkerPool(
                stack.enter_context(closing_quietly(_remote_client(profile))), profile, view
            )
        else:
            opened = _batch(profile, view) if profile.is_batch else _local(profile, workload, view)
            pool = stack.enter_context(opened)
        pool.wait_for_workers()
        pool.topic = stack.enter_context(listening(pool.client))
        yield pool


@contextmanager
def _local(profile: Profile, workload: Workload | None, view: View) -> Iterator[WorkerPool]:
    workload = workload or Workload()
    layout = local_layout(profile, workload)
    threads = layout.own_threads
    if problem := shortage(layout.workers, threads, workload.task_bytes):
        raise GenohmmError(problem)
    with (
        tempfile.TemporaryDirectory(prefix="genohmm-", ignore_cleanup_errors=True) as name,
        own_scheduler(profile, LOOPBACK, threads, Path(name)) as client,
    ):
        if layout.is_embedded:
            yield WorkerPool(client, profile, None)
        else:
            launcher = LocalLauncher(profile, layout, _address(client), Path(name))
            with _supervisor(client, view, launcher, len(layout.threads), Path(name)) as supervisor:
                yield WorkerPool(client, profile, view, supervisor)


@contextmanager
def _batch(profile: Profile, view: View) -> Iterator[WorkerPool]:
    if problem := shortage(len(job_layout(profile).threads) * profile.jobs, 0, 0):
        raise GenohmmError(problem)
    host = scheduler_host(profile)
    if host.startswith("127.") and not (profile.host or profile.interface):
        log.warning(
            "This machine's name stands for %s, which other nodes cannot reach. Set the profile's "
            "'host' or 'interface'.",
            host,
        )
    with shared_folder() as folder, own_scheduler(profile, host, 0, folder) as client:
        launcher = BatchLauncher(profile, _address(client), folder)
        log.info(
            "Asking for %d x %s of %s cores; the scheduler is %s.",
            *(profile.jobs, launcher.noun, profile.cores, _address(client)),
        )
        with _supervisor(client, view, launcher, profile.jobs, folder) as supervisor:
            yield WorkerPool(client, profile, view, supervisor)


def _address(client: Any) -> str:
    return str(client.cluster.scheduler.address)


def _supervisor(
    client: Any, view: View, launcher: Launcher, size: int, folder: Path
) -> AbstractContextManager[Supervisor]:
    view.save(folder / VIEW)
    workers = client.cluster.scheduler.workers

    async def names() -> list[str]:
        return [str(worker.name) for worker in workers.values()]

    return Supervisor(launcher, size, folder, lambda: client.sync(names)).running()


def _address_in(path: str, seconds: float) -> str:
    """A scheduler that was started just now may not have written its file yet."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return str(json.loads(Path(path).read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            if time.monotonic() > deadline:
                cause = error.strerror if isinstance(error, OSError) else "it holds no address"
                raise InputError(
                    f"Cannot use the scheduler file {path}: {cause}. Give the --scheduler-file of "
                    "a running 'dask scheduler', or an address such as tcp://HOST:8786."
                ) from None
        time.sleep(0.2)


def _remote_client(profile: Profile) -> Client:
    seconds = min(_CONNECT_SECONDS, profile.worker_timeout)
    address = profile.address or _address_in(str(profile.scheduler_file), seconds)
    security = Security()  # from dask's own configuration
    if profile.tls_cert:
        for path in filter(None, (profile.tls_ca_file, profile.tls_cert, profile.tls_key)):
            if not os.access(path, os.R_OK):
                raise InputError(f"Cannot read the TLS file {path}. Correct the profile.")
        security = Security(
            require_encryption=True,
            tls_ca_file=profile.tls_ca_file,
            tls_client_cert=profile.tls_cert,
            tls_client_key=profile.tls_key,
        )
    if address.startswith("tls://") and not security.tls_client_cert:  # type: ignore[attr-defined]
        raise InputError(
            f"The scheduler {address} uses TLS. Give tls_ca_file, tls_cert and tls_key in a "
            "profile of type scheduler."
        )
    try:
        return Client(address, security=security, timeout=seconds, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address} is not a scheduler's address: {error}.") from None
    except (OSError, RuntimeError) as error:
        raise GenohmmError(
            f"Cannot reach the scheduler {address}: {error.__cause__ or error}. Check that it is "
            "running, and that the address and any keys are its own."
        ) from None
