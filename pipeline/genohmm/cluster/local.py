"""Worker processes on this machine.

They are new programs, not `multiprocessing` children, so the caller needs no `__main__` guard.
"""

import os
import subprocess
import sys
from pathlib import Path

from .launch import DEATH_SECONDS, WORKER, log_ending, worker_arguments, worker_environment
from .profile import Profile
from .sizing import WorkerLayout
from .supervisor import Refused


class LocalLauncher:
    noun = "worker process"
    poll_seconds = 0.0

    def __init__(self, profile: Profile, layout: WorkerLayout, address: str, folder: Path) -> None:
        self._layout, self._folder = layout, folder
        self._command = [sys.executable, "-P", "-m", WORKER, address]
        self._command += ["--death-timeout", str(DEATH_SECONDS), *worker_arguments(profile, folder)]
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._logs: dict[str, Path] = {}

    def start(self, name: str, slot: int) -> str:
        # The same `sys.path` finds the same genohmm, even one that a notebook has put there.
        paths = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        try:
            with open(path := self._folder / f"{name}.log", "wb") as output:
                process = subprocess.Popen(
                    [*self._command, "--name", name, "--nthreads", str(self._layout.threads[slot])],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    env=os.environ | worker_environment() | paths,
                    process_group=0,  # Ctrl-C is for the driver, which then ends its workers
                )
        except OSError as error:
            raise Refused(f"Cannot start a worker process: {error}. Lower --workers.") from None
        self._processes[str(process.pid)], self._logs[str(process.pid)] = process, path
        return str(process.pid)

    def has_ended(self, job: str) -> bool:
        return self._processes[job].poll() is not None

    def stop(self, jobs: list[str]) -> None:
        """A worker holds nothing that is worth waiting for."""
        for job in jobs:
            self._processes[job].kill()
        for job in jobs:
            self._processes.pop(job).wait()

    def last_words(self, job: str) -> str:
        return log_ending([self._logs[job]])
