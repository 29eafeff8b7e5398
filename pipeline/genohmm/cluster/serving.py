"""The dask workers of one job: in its own process, or in several that it keeps alive."""

import argparse
import asyncio
import os
import signal
import sys
import time
import traceback

from distributed.comm.addressing import get_address_host
from distributed.utils import get_ip, get_ip_interface

from .dask_config import cluster_config
from .keys import security_for
from .scheduler import WorkerWithoutHttp

_START_SECONDS = 10.0  # a process that dies sooner would only die again


async def _serve(given: argparse.Namespace, name: str) -> None:
    """Without an interface, it listens at the address from which it reaches the scheduler."""
    protocol, driver = given.scheduler.partition(":")[0], get_address_host(given.scheduler)
    worker = await WorkerWithoutHttp(
        given.scheduler,
        name=name,
        nthreads=given.nthreads,
        memory_limit=0,
        death_timeout=given.death_timeout,
        host=get_ip_interface(given.interface) if given.interface else get_ip(driver),
        protocol=protocol,
        security=security_for(protocol, given.folder),
        local_directory=str(given.folder / "scratch"),
    )
    await worker.finished()


def work(given: argparse.Namespace, name: str) -> None:
    """Never returns. A task that is still running is of no use to anyone by then."""
    try:
        with cluster_config(given.network_timeout):
            asyncio.new_event_loop().run_until_complete(_serve(given, name))
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def keep_processes(given: argparse.Namespace) -> None:
    """Replace a process that is killed, as for lack of memory. Any other end is the job's end."""
    started: dict[int, float] = {}
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        for number in range(sys.maxsize):
            if not (process := os.fork()):
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
                work(given, f"{given.name}-{number}")
            started[process] = time.monotonic()
            if len(started) == given.processes:
                process, status = os.wait()
                lived = time.monotonic() - started.pop(process)
                if not os.WIFSIGNALED(status) or lived < _START_SECONDS:
                    return
    finally:
        for process in started:
            os.kill(process, signal.SIGKILL)
