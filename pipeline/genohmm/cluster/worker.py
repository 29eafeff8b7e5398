"""The program of a worker job: `python -m genohmm.cluster.worker`, as `launch.py` calls it.

Unlike `dask worker`, it joins only if it sees the driver's files, reads none of the user's dask
configuration, and opens no HTTP port.
"""

import argparse
import asyncio
import os
import signal
import socket
import sys
import time
import traceback
from pathlib import Path

from distributed.comm.addressing import get_address_host
from distributed.utils import get_ip, get_ip_interface

from .checks import View, difference
from .dask_config import cluster_config
from .keys import security_for
from .launch import VIEW, refusal_file
from .scheduler import WorkerWithoutHttp

_START_SECONDS = 10.0  # a process that dies sooner would only die again


def _parse() -> argparse.Namespace:
    """The first five are those that dask-jobqueue gives any worker."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler")
    parser.add_argument("--name", required=True)
    parser.add_argument("--nthreads", type=int, required=True)
    parser.add_argument("--death-timeout", type=float, required=True)
    parser.add_argument("--memory-limit", help="left to the batch system to enforce")
    parser.add_argument("--interface")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--network-timeout", type=float, required=True)
    parser.add_argument("--folder", type=Path, required=True, help="the run's, with its keys")
    return parser.parse_args()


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


def _work(given: argparse.Namespace, name: str) -> None:
    """Never returns. A task that is still running is of no use to anyone by then."""
    try:
        with cluster_config(given.network_timeout):
            asyncio.new_event_loop().run_until_complete(_serve(given, name))
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _keep_processes(given: argparse.Namespace) -> None:
    """Replace a process that is killed, as for lack of memory. Any other end is the job's end."""
    started: dict[int, float] = {}
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        for number in range(sys.maxsize):
            if not (process := os.fork()):
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
                _work(given, f"{given.name}-{number}")
            started[process] = time.monotonic()
            if len(started) == given.processes:
                process, status = os.wait()
                lived = time.monotonic() - started.pop(process)
                if not os.WIFSIGNALED(status) or lived < _START_SECONDS:
                    return
    finally:
        for process in started:
            os.kill(process, signal.SIGKILL)


def main() -> None:
    given = _parse()
    if problem := difference(View.load(given.folder / VIEW)):
        refusal = f"The host {socket.gethostname()} {problem}"
        refusal_file(given.folder, given.name).write_text(refusal, errors="replace")
        sys.exit(refusal)
    if given.processes == 1:
        _work(given, given.name)
    _keep_processes(given)


if __name__ == "__main__":
    main()
