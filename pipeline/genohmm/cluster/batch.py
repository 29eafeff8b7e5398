"""Submitting, following and cancelling worker jobs on SLURM, PBS, SGE and LSF."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from distributed.utils import get_ip_interface

from genohmm.errors import GenohmmError, InputError
from genohmm.progress import log
from genohmm_kernels.cache import cache_folder

from .job_script import job_class, job_script
from .launch import VIEW, log_ending
from .profile import Profile
from .supervisor import Refused

_COMMAND_SECONDS = 120
_STALE_SECONDS = 60 * 86_400

# The command that asks after a job, and what it prints once the job has ended. Any other answer,
# such as a controller's time-out, means that the job may still be there.
_STATUS = {
    "slurm": (
        ["squeue", "--all", "--noheader", "--format=%T", "--jobs"],
        r"\A(CLUSTER: \S+)?\s*\Z|Invalid job id",
    ),
    "pbs": (["qstat", "-f"], r"Unknown Job|has finished|job_state = [CF]\b"),
    "sge": (["qstat", "-j"], r"do not exist|error reason"),
    "lsf": (["bjobs", "-noheader", "-o", "stat"], r"not found|\b(DONE|EXIT)\b"),
}
# A site's wrapper may print notes first. PBS, and sbatch --parsable, print nothing but the id.
_SUBMITTED = re.compile(
    r"(?:[Jj]ob <?|^)(\d+)(?:(?: on cluster |;)(\S+)|(?=[\s>.]|$))", re.MULTILINE
)
_ON_CLUSTER = " on cluster "

# SLURM's commands take options from the environment, even over those of the script. These would
# hide a job, spare it from cancelling, or submit something else than the profile describes.
_OVERRIDES = r"SQUEUE_.*|SCANCEL_.*|SBATCH_(WAIT|ARRAY_INX|OUTPUT|ERROR|TIMELIMIT|MEM_PER_.*)"


def _environment(profile: Profile) -> dict[str, str]:
    """A site's default partition and account stay, unless the profile has its own."""
    chosen = {"SBATCH_PARTITION": profile.queue, "SBATCH_ACCOUNT": profile.account}
    return {
        name: value
        for name, value in os.environ.items()
        if not re.fullmatch(_OVERRIDES, name) and not chosen.get(name)
    }


def _naming(command: list[str], jobs: list[str]) -> list[list[str]]:
    """The command for these jobs: one for each of SLURM's clusters, where ids are their own."""
    by_cluster: dict[str, list[str]] = {}
    for number, _, cluster in (job.partition(_ON_CLUSTER) for job in jobs):
        by_cluster.setdefault(cluster, []).append(number)
    return [
        [command[0], *([f"--clusters={cluster}"] if cluster else []), *command[1:], *numbers]
        for cluster, numbers in by_cluster.items()
    ]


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
        for file in (*folder.glob("*.pem"), *folder.glob(VIEW)):
            file.unlink()
        if has_failed and any(folder.iterdir()):
            log.info("The workers' logs are in %s.", folder)
        else:
            shutil.rmtree(folder, ignore_errors=True)


class BatchLauncher:
    poll_seconds = 10.0  # only jobs that have yet to connect are asked after

    def __init__(self, profile: Profile, address: str, folder: Path) -> None:
        self.noun = f"{profile.type.upper()} job"
        self._profile, self._address, self._folder = profile, address, folder
        self._cancel = shlex.split(job_class(profile.type).cancel_command)

    def _call(self, command: list[str], text: str = "") -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                command,
                input=text,
                capture_output=True,
                errors="replace",
                cwd=self._folder,
                env=_environment(self._profile),
                timeout=_COMMAND_SECONDS,
                process_group=0,  # Ctrl-C must not cut off a submission before we have its id
            )
        except FileNotFoundError:
            cause = f"{command[0]} was not found. Run on a machine that can submit jobs."
        except (OSError, subprocess.TimeoutExpired) as error:
            cause = str(error)
        return subprocess.CompletedProcess(command, 1, "", cause)

    def start(self, name: str, slot: int) -> str:
        script = job_script(self._profile, self._address, name, self._folder)
        answer = self._call(shlex.split(job_class(self._profile.type).submit_command), script)
        ids = _SUBMITTED.findall(answer.stdout)
        if answer.returncode or not ids:
            words = (answer.stderr + answer.stdout).strip()
            raise Refused(f"The {self.noun} was not accepted: {words}")
        return _ON_CLUSTER.join(filter(None, ids[-1]))

    def has_ended(self, job: str) -> bool:
        command, ended = _STATUS[self._profile.type]
        answer = self._call(_naming(command, [job])[0])
        return bool(re.search(ended, answer.stdout + answer.stderr))

    def stop(self, jobs: list[str]) -> None:
        answers = [self._call(command) for command in _naming(self._cancel, jobs)]
        if causes := [answer.stderr.strip() for answer in answers if answer.returncode]:
            left = [job for job in jobs if not self.has_ended(job)]
            for command in _naming(self._cancel, left):
                log.warning("Could not cancel: %s Run: %s", causes[0], shlex.join(command))

    def last_words(self, job: str) -> str:
        number = job.partition(_ON_CLUSTER)[0]
        files = (path for path in self._folder.iterdir() if path.is_file())
        logs = [path for path in files if number in re.findall(r"(?<=[-.oe])\d+|^\d+", path.name)]
        ending = log_ending(sorted(logs, key=lambda path: path.suffix in (".err", ".ER")))
        unshared = f" If it was not cancelled, check that its node can write to {self._folder}."
        return ending if logs else ending + unshared
