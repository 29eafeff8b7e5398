"""Worker jobs on SLURM, PBS, SGE and LSF, whose scripts and commands dask-jobqueue provides."""

import importlib
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

from distributed.utils import get_ip_interface

from genohmm.errors import GenohmmError, InputError
from genohmm.progress import log
from genohmm_kernels.cache import cache_folder

from .launch import DEATH_SECONDS, log_ending, worker_arguments, worker_environment
from .profile import Profile
from .sizing import job_layout
from .supervisor import Refused

_COMMAND_SECONDS = 120
_STALE_SECONDS = 60 * 86_400

# The command that asks after a job, and what it prints once the job has ended. Any other answer,
# such as a controller's time-out, means that the job may still be there.
_STATUS = {
    "slurm": (["squeue", "--noheader", "--format=%T", "--jobs"], r"\A\s*\Z|Invalid job id"),
    "pbs": (["qstat", "-f"], r"Unknown Job|has finished|job_state = [CF]\b"),
    "sge": (["qstat", "-j"], r"do not exist|error reason"),
    "lsf": (["bjobs", "-noheader", "-o", "stat"], r"not found|\b(DONE|EXIT)\b"),
}


def scheduler_host(profile: Profile) -> str:
    """The address at which workers reach the driver."""
    try:
        if profile.interface:
            return str(get_ip_interface(profile.interface))
        return socket.gethostbyname(profile.host or socket.gethostname())
    except (OSError, ValueError) as error:
        name = profile.interface or profile.host or socket.gethostname()
        raise InputError(
            f"Cannot find the address of {name!r}: {error}. Set the profile's 'host' or "
            "'interface' to one at which workers can reach this machine."
        ) from None


@cache
def _job_class(kind: str) -> Any:
    # On import, dask-jobqueue makes Ctrl-C exit with status 0, and fails outside the main thread.
    with mock.patch("signal.signal"):
        system = importlib.import_module(f"dask_jobqueue.{kind}")
    return getattr(system, f"{kind.upper()}Job")


def _job(profile: Profile, address: str, name: str, folder: Path) -> Any:
    """Jobs are submitted from `folder`, so their logs land there whatever its path holds."""
    arguments = worker_arguments(profile, folder)
    exports = [f"export {key}={shlex.quote(value)}" for key, value in worker_environment().items()]
    own: dict[str, Any] = {
        "project" if profile.type in ("sge", "lsf") else "account": profile.account
    }
    if profile.type in ("pbs", "sge"):
        own["resource_spec"] = profile.resource_spec
    return _job_class(profile.type)(
        scheduler=address,
        name=name,
        job_name="genohmm",
        cores=profile.cores,
        memory=profile.memory,
        processes=len(job_layout(profile).threads),
        walltime=profile.walltime,
        queue=profile.queue,
        interface=profile.interface and shlex.quote(profile.interface),
        python=profile.python or shlex.quote(sys.executable),
        death_timeout=DEATH_SECONDS,
        log_directory=".",
        job_extra_directives=list(profile.directives),
        job_directives_skip=list(profile.skip_directives),
        job_script_prologue=[*exports, *profile.prologue],
        worker_extra_args=[shlex.quote(argument) for argument in arguments],
        **own,
    )


def sample_script(profile: Profile) -> str:
    """With capitals for what only a real run knows."""
    protocol = "tcp" if profile.tls is False else "tls"
    folder = cache_folder() / "clusters" / "RUN"
    return str(_job(profile, f"{protocol}://HOST:PORT", "NAME", folder).job_script())


@contextmanager
def shared_folder() -> Iterator[Path]:
    """For keys and logs, in the cache, which workers share. Logs outlive a failure."""
    parent = cache_folder() / "clusters"
    parent.mkdir(parents=True, exist_ok=True)
    for old in parent.glob("run-*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _STALE_SECONDS:
                shutil.rmtree(old)
    folder, has_failed = Path(tempfile.mkdtemp(prefix="run-", dir=parent)), False
    try:
        yield folder
    except GenohmmError:
        has_failed = True
        raise
    finally:
        for key in folder.glob("*.pem"):
            key.unlink()
        if has_failed and any(folder.iterdir()):
            log.info("The workers' logs are in %s.", folder)
        else:
            shutil.rmtree(folder, ignore_errors=True)


class BatchLauncher:
    poll_seconds = 10.0  # only jobs that have yet to connect are asked after

    def __init__(self, profile: Profile, address: str, folder: Path) -> None:
        self.noun = f"{profile.type.upper()} job"
        self._profile, self._address, self._folder = profile, address, folder
        self._cancel = shlex.split(_job_class(profile.type).cancel_command)

    def _call(self, command: list[str], text: str = "") -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                command,
                input=text,
                capture_output=True,
                errors="replace",
                cwd=self._folder,
                timeout=_COMMAND_SECONDS,
                process_group=0,  # Ctrl-C must not cut off a submission before we have its id
            )
        except FileNotFoundError:
            cause = f"{command[0]} was not found. Run on a machine that can submit jobs."
        except (OSError, subprocess.TimeoutExpired) as error:
            cause = str(error)
        return subprocess.CompletedProcess(command, 1, "", cause)

    def start(self, name: str, slot: int) -> str:
        job = _job(self._profile, self._address, name, self._folder)
        answer = self._call(shlex.split(job.submit_command), job.job_script())
        # A site's wrapper may print notes first. PBS prints nothing but the id.
        ids = re.findall(r"(?:[Jj]ob <?|^)(\d+)(?=[\s>.;]|$)", answer.stdout, re.MULTILINE)
        if answer.returncode or not ids:
            words = (answer.stderr + answer.stdout).strip()
            raise Refused(f"The {self.noun} was not accepted: {words}")
        return str(ids[-1])

    def has_ended(self, job: str) -> bool:
        command, ended = _STATUS[self._profile.type]
        answer = self._call([*command, job])
        return bool(re.search(ended, answer.stdout + answer.stderr))

    def stop(self, jobs: list[str]) -> None:
        if jobs and (answer := self._call([*self._cancel, *jobs])).returncode:
            left = [job for job in jobs if not self.has_ended(job)]
            if left:
                command = shlex.join([*self._cancel, *left])
                log.warning("Could not cancel: %s Run: %s", answer.stderr.strip(), command)

    def last_words(self, job: str) -> str:
        logs = [path for path in self._folder.iterdir() if job in re.findall(r"\d+", path.name)]
        ending = log_ending(sorted(logs, key=lambda path: path.suffix in (".err", ".ER")))
        unshared = f" If it was not cancelled, check that its node can write to {self._folder}."
        return ending if logs else ending + unshared
