"""What a result records about how it was made, and whether a job would make the same."""

import hashlib
import json
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from genohmm.model.write import model_to_data
from genohmm.settings import Decoding, Training

from .job import Job

RESULTS_VERSION = 1
"""Raised only by a release that changes results, so that older ones are no longer up to date.

A change to one application's results raises its `revision` instead, which is added to this.
"""


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _circles(job: Job) -> bool | str:
    """What is read as a circle counts, and not whether a flag or a record said so."""
    circles, regions = job.genome.contigs.circles, job.regions
    if len(circles) in (0, (regions.end > regions.start).sum()):
        return len(circles) > 0
    return f"{len(circles)} of the records ({_digest(circles.astype('<i8').tobytes())[:12]})"


def identity(job: Job) -> dict[str, Any]:
    """Everything that decides the results, and nothing else."""
    settings, regions = job.settings, job.regions
    is_whole = regions.bases == job.genome.contigs.total and not regions.start.any()
    rows = regions.rows(job.genome.contigs).astype("<i8")
    found = {
        "sequence_digest": job.genome.content_digest(
            settings.selection.mask_lowercase or job.model.heeds_case
        ),
        "model_digest": _digest(json.dumps(model_to_data(job.model)).encode()),
        "results_version": RESULTS_VERSION + settings.revision,
        "settings": {
            "training": settings.training is not None,
            **(asdict(settings.training) if settings.training else {}),
            **{name: x for group in settings.applications for name, x in asdict(group).items()},
            **asdict(settings.decoding),
            "mask_lowercase": settings.selection.mask_lowercase,
            "circular": _circles(job),
            "regions": None if is_whole else _digest(rows.tobytes()),
            **({"labels": None} if settings.training else {}),  # a digest, if there are any
            **job.fingerprint(),
        },
    }
    return dict(json.loads(json.dumps(found)))  # as it will read back: tuples become lists


def provenance(job: Job) -> dict[str, Any]:
    packages = ("genohmm", "numpy", "numba", "zarr", "dask", "pyfaidx")
    versions = {package: version(package) for package in packages}
    return {**identity(job), "genome": job.genome.name, "versions": versions}


def differences(job: Job, recorded: dict[str, Any]) -> list[str]:
    """How the job differs from the one whose provenance is `recorded`."""
    ours = identity(job)
    parts = {
        "sequence_digest": "the sequence",
        "model_digest": "the model",
        "results_version": "the version of genohmm's results",
    }
    before, is_masked = recorded.get("settings", {}), ours["settings"]["mask_lowercase"]
    if before.get("mask_lowercase", is_masked) != is_masked:
        del parts["sequence_digest"]  # only one of the two digests takes in the letters' case
    found = [text for key, text in parts.items() if ours[key] != recorded.get(key)]
    if before.get("training") != ours["settings"]["training"]:
        was, now = ("decode", "run") if ours["settings"]["training"] else ("run", "decode")
        return [*found, f"the command (was {was}, now {now})"]
    # A setting that is newer than the result was, in effect, at its default.
    groups = (Training, Decoding, *map(type, job.settings.applications))
    defaults = {name: value for group in groups for name, value in asdict(group()).items()}
    before = json.loads(json.dumps(defaults)) | {"circular": False} | before
    if ours["settings"].get("restarts") == 1 and ours["settings"]["states"] is None:
        before["seed"] = ours["settings"]["seed"]  # nothing is drawn
    for name, value in ours["settings"].items():
        if value != before.get(name):
            is_digest = name == "regions" or name in job.fingerprint()
            values = "" if is_digest else f" (was {before.get(name)}, now {value})"
            found.append(f"the setting {name}{values}")
    return found
