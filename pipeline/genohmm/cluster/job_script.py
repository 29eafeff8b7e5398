"""The script of a worker job. dask-jobqueue writes it; what its headers lack is added here."""

import importlib
import math
import re
import shlex
import sys
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

from genohmm_kernels.cache import cache_folder

from .dask_config import as_shipped
from .launch import DEATH_SECONDS, WORKER, worker_arguments, worker_environment
from .profile import Profile
from .sizing import job_layout


@cache
def job_class(kind: str) -> Any:
    # On import, dask-jobqueue makes Ctrl-C exit with status 0, fails outside the main thread, and
    # writes a file into the user's dask configuration.
    with mock.patch("signal.signal"), mock.patch("dask.config.ensure_file"):
        system = importlib.import_module(f"dask_jobqueue.{kind}")
    return getattr(system, f"{kind.upper()}Job")


def _walltime(profile: Profile) -> str:
    """One or two fields mean what the batch system takes them to. Longer forms suit them all."""
    days, dash, clock = str(profile.walltime).rpartition("-")
    fields = [int(field) for field in clock.split(":")]
    if not dash and len(fields) < 3:
        return clock
    day, hours, minutes, seconds = [int(days), *fields, 0, 0][:4] if dash else [0, *fields][-4:]
    hours += 24 * day
    if profile.type == "lsf":
        hours, minutes = divmod(hours * 60 + minutes + math.ceil(seconds / 60), 60)
        return f"{hours:02}:{minutes:02}"
    return f"{hours:02}:{minutes:02}:{seconds:02}"


def _further_directives(profile: Profile) -> list[str]:
    """Each gives way to the profile's own directive of its kind."""
    size = f"{math.ceil((profile.memory or 0) / 2**20)}MB"  # a bare number is in the site's unit
    by_kind = {
        "sge": {r"^-S\b": "-S /bin/bash"},  # by default SGE ignores the #! line, and runs csh
        "lsf": {r"^-M": f"-M {size}", r"rusage\[.*\bmem\b": f'-R "rusage[mem={size}]"'},
    }.get(profile.type, {})
    return [
        line
        for kind, line in by_kind.items()
        if not any(re.search(kind, own) for own in profile.directives)
        and not any(text in line for text in profile.skip_directives)
    ]


def job_script(profile: Profile, address: str, name: str, folder: Path) -> str:
    """Jobs are submitted from `folder`, so their logs land there whatever its path holds."""
    processes = len(job_layout(profile).threads)
    arguments = ["--processes", str(processes), *worker_arguments(profile, folder)]
    exports = [f"export {key}={shlex.quote(value)}" for key, value in worker_environment().items()]
    own: dict[str, Any] = {
        "project" if profile.type in ("sge", "lsf") else "account": profile.account
    }
    if profile.type in ("pbs", "sge"):
        own["resource_spec"] = profile.resource_spec
    system = job_class(profile.type)
    with as_shipped("jobqueue", {}):
        job = system(
            scheduler=address,
            name=name,
            job_name="genohmm",
            cores=profile.cores,
            memory=profile.memory,
            processes=processes,
            walltime=_walltime(profile),
            queue=profile.queue,
            interface=profile.interface and shlex.quote(profile.interface),
            python=profile.python or shlex.quote(sys.executable),
            worker_command=WORKER,
            death_timeout=DEATH_SECONDS,
            log_directory=".",
            job_extra_directives=[*_further_directives(profile), *profile.directives],
            job_directives_skip=[*profile.skip_directives, "#BSUB -M "],
            job_script_prologue=[*exports, *profile.prologue],
            worker_extra_args=[shlex.quote(argument) for argument in arguments],
            **own,
        )
    return str(job.job_script())


def sample_script(profile: Profile) -> str:
    """With capitals for what only a real run knows."""
    folder = cache_folder() / "clusters" / "RUN"
    return job_script(profile, f"{profile.protocol}://HOST:PORT", "NAME", folder)
