"""The program of a worker job: `python -m genohmm.cluster.worker`, as `launch.py` calls it.

Unlike `dask worker`, it joins only if it sees the driver's files, reads none of the user's dask
configuration, and opens no HTTP port.
"""

import argparse
import gc
import socket
import sys
from pathlib import Path

from .checks import View, difference
from .launch import VIEW, refusal_file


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


def main() -> None:
    given = _parse()
    if problem := difference(View.load(given.folder / VIEW)):
        refusal = f"The host {socket.gethostname()} {problem}"
        refusal_file(given.folder, given.name).write_text(refusal, errors="replace")
        sys.exit(refusal)
    # Importing makes many objects that stay, which Python would search again and again.
    gc.set_threshold(100_000)
    from .serving import keep_processes, work

    if given.processes == 1:
        work(given, given.name)
    keep_processes(given)


if __name__ == "__main__":
    main()
