"""Reading cluster_config.yaml, and choosing a profile from it and the flags."""

import math
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from genohmm.document import parse_document
from genohmm.errors import InputError, suggest
from genohmm.files import read_text
from genohmm.settings import Compute

from .profile import BATCH_SYSTEMS, Profile

_FILE_BYTES = 1 << 20
_MOST = 100_000  # cores or jobs
_LEAST_MEMORY = 100_000_000  # less is a forgotten unit
_SECONDS = {"": 1, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_UNSET = ("", "~", "null")
_OTHER_NAMES = {  # as batch systems and dask-jobqueue call them
    "partition": "queue",
    "project": "account",
    "time": "walltime",
    "cpus": "cores",
    "threads": "cores",
    "workers": "cores",
    "job_extra_directives": "directives",
    "job_script_prologue": "prologue",
}

# A queue may take hours to start a job, and so may the cluster behind a caller's own client.
_WORKER_TIMEOUTS = {"local": 120.0, "scheduler": 120.0, "client": 3600.0}
_QUEUE_TIMEOUT = 12 * 3600.0


def _text(value: Any) -> str:
    if isinstance(value, list | dict) or "\n" in str(value).strip():
        raise ValueError("one line of text")
    return str(value).strip()


def _count(value: Any) -> int:
    if not re.fullmatch(r"[0-9]{1,6}", text := str(value).strip()) or not 1 <= int(text) <= _MOST:
        raise ValueError(f"a whole number from 1 to {_MOST:,}")
    return int(text)


def _switch(value: Any) -> bool:
    if (text := str(value).lower()) not in ("true", "yes", "on", "false", "no", "off"):
        raise ValueError("true or false")
    return text in ("true", "yes", "on")


def _size(value: Any) -> int:
    """Units are powers of 1,024 however they are spelt, as in batch systems."""
    found = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) *([kmgt])i?b?", str(value).strip().lower())
    size = int(float(found[1]) * 1024 ** (1 + "kmgt".index(found[2]))) if found else 0
    if size < _LEAST_MEMORY:
        raise ValueError("100MB or more, with its unit, such as 8GB")
    return size


def _duration(value: Any) -> float:
    found = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) *([a-z]*)", str(value).strip().lower())
    if not found or found[2] not in _SECONDS or not float(found[1]):
        raise ValueError("a time such as 90s, 30min or 12h")
    return float(found[1]) * _SECONDS[found[2]]


def _network_timeout(value: Any) -> float:
    if not 11 <= (seconds := _duration(value)) <= 86_400:  # dask sends ten probes, a second apart
        raise ValueError("from 11s to 24h")
    return seconds


def _walltime(value: Any) -> str:
    form = r"N-N(:N){0,2}|N(:N){0,3}".replace("N", "[0-9]{1,9}")
    if not re.fullmatch(form, text := str(value).strip()):
        raise ValueError("a time as the batch system writes it, such as 01:00:00")
    return text


def _lines(value: Any) -> tuple[str, ...]:
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, list | dict) for item in items):
        raise ValueError("a list of lines; put a line that holds ': ' in quotes")
    return tuple(line for item in items for line in str(item).splitlines() if line.strip())


_Keys = dict[str, Callable[[Any], Any]]
_ANY: _Keys = {"type": _text, "worker_timeout": _duration, "progress_timeout": _duration}
_OWN: _Keys = _ANY | {"cores": _count, "memory": _size, "processes": _count}
_OWN |= {"tls": _switch, "dashboard": _text}
_BATCH: _Keys = _OWN | {"jobs": _count, "walltime": _walltime, "network_timeout": _network_timeout}
_BATCH |= dict.fromkeys(("queue", "account", "python", "host", "interface"), _text)
_BATCH |= dict.fromkeys(("directives", "skip_directives", "prologue"), _lines)
_FILES = ("scheduler_file", "tls_ca_file", "tls_cert", "tls_key")
_KEYS: dict[str, _Keys] = {
    "local": _OWN,
    "scheduler": _ANY | dict.fromkeys(("address", *_FILES), _text),
    "slurm": _BATCH,
    "pbs": _BATCH | {"resource_spec": _text},
    "sge": _BATCH | {"resource_spec": _text},
    "lsf": _BATCH,
}


def _mapping(value: Any, place: str, known: Any = None) -> dict[str, Any]:
    """Without the keys that were left blank."""
    if not isinstance(value, dict):
        raise InputError(f"{place}: expected lines of 'key: value'. See cluster_config.yaml.")
    for key in value:
        if known is not None and key not in known:
            meant = _OTHER_NAMES[key] if _OTHER_NAMES.get(key) in known else None
            hint = f"Did you mean {meant!r}?" if meant else suggest(key, known)
            raise InputError(f"{place}: unknown key {key!r}. {hint}")
    return {key: item for key, item in value.items() if item is not None and item not in _UNSET}


def _profile(data: Any, place: str, folder: Path) -> Profile:
    kind = str(_mapping(data, place).get("type", "")).strip().lower()
    if kind not in _KEYS:
        _mapping(data, place, {key: None for keys in _KEYS.values() for key in keys})
        cause = f"unknown type {kind!r}" if kind else "it has no 'type'"
        raise InputError(f"{place}: {cause}. {suggest(kind, _KEYS)}")
    values: dict[str, Any] = {"worker_timeout": _WORKER_TIMEOUTS.get(kind, _QUEUE_TIMEOUT)}
    for key, value in _mapping(data, place, _KEYS[kind]).items():
        try:
            values[key] = _KEYS[kind][key](value)
        except ValueError as error:
            raise InputError(f"{place}: {key} must be {error}, not {value!r}.") from None
    for key in set(_FILES) & set(values):
        values[key] = str(folder / os.path.expanduser(os.path.expandvars(values[key])))
    values["type"] = kind
    profile = Profile(**values)
    if problem := _inconsistency(profile):
        raise InputError(f"{place}: {problem}.")
    return profile


def _inconsistency(profile: Profile) -> str | None:
    if profile.type in BATCH_SYSTEMS:
        if not (profile.cores and profile.memory and profile.walltime):
            return "give the cores, memory and walltime of one job"
        if profile.cores % (profile.processes or 1):
            return "cores must be a multiple of processes"
        if profile.host and profile.interface:
            return "give host or interface, not both"
    if profile.address and profile.scheduler_file:
        return "give address or scheduler_file, not both"
    if bool(profile.tls_ca_file) != bool(profile.tls_cert) or (
        profile.tls_key and not profile.tls_cert
    ):
        return "TLS needs both tls_ca_file and tls_cert"
    if profile.dashboard and not re.fullmatch(r"[^\s:]+:[0-9]{1,5}", profile.dashboard):
        return "dashboard must be HOST:PORT, such as 127.0.0.1:8787"
    return None


def read_profile(path: Path, name: str | None) -> Profile:
    """Every profile is checked, so that a slip shows before the night when it is needed."""
    document = parse_document(read_text(path, "cluster", _FILE_BYTES), str(path))
    top = _mapping(document, str(path), ("default", "profiles"))
    if not top.get("profiles"):
        raise InputError(f"{path}: it has no 'profiles'. See cluster_config.yaml.")
    profiles = {
        own: _profile(data, f"{path}, profile {own!r}", path.absolute().parent)
        for own, data in _mapping(top["profiles"], f"{path}, 'profiles'").items()
    }
    if name is None and "default" not in top and len(profiles) != 1:
        raise InputError(f"{path}: it names no 'default' profile. Add one, or give --profile.")
    chosen = name or str(top.get("default") or next(iter(profiles)))
    if chosen not in profiles:
        raise InputError(f"{path}: no profile is named {chosen!r}. {suggest(chosen, profiles)}")
    return profiles[chosen]


def choose_profile(compute: Compute) -> Profile:
    """The profile that the flags ask for, with their changes to it."""
    if compute.profile and not compute.cluster:
        raise InputError("--profile names a profile of a file. Add --cluster cluster_config.yaml.")
    if compute.client is not None and (compute.cluster or compute.scheduler):
        raise InputError("Give client=, or else cluster= or scheduler=, not both.")
    if compute.cluster:
        profile = read_profile(Path(compute.cluster), compute.profile)
    else:
        kind = "scheduler" if compute.scheduler else "local" if compute.client is None else "client"
        profile = Profile(kind, _WORKER_TIMEOUTS[kind])
    if compute.scheduler:
        if profile.type != "scheduler":
            raise InputError(
                f"--scheduler does not go with a profile of type {profile.type}. Drop one of them."
            )
        given = str(compute.scheduler)
        is_file = "://" not in given and (os.path.exists(given) or ":" not in given)
        address, file = (None, given) if is_file else (given, None)
        profile = replace(profile, address=address, scheduler_file=file)
    if profile.type == "scheduler" and not (profile.address or profile.scheduler_file):
        raise InputError(
            f"{compute.cluster}: give the profile an address or a scheduler_file, or add "
            "--scheduler."
        )
    if compute.timeout:
        profile = replace(profile, worker_timeout=compute.timeout, progress_timeout=compute.timeout)
    if compute.workers and profile.is_batch:
        profile = replace(profile, jobs=math.ceil(compute.workers / (profile.cores or 1)))
    elif compute.workers and profile.type == "local":
        profile = replace(profile, cores=compute.workers)
    return profile
