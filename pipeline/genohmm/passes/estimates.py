"""What a job will take of memory and disk, estimated before it starts."""

import shutil
from pathlib import Path
from typing import Any

from genohmm.cluster.batch import sample_script
from genohmm.cluster.config import choose_profile
from genohmm.cluster.sizing import PROCESS_BYTES, Workload, job_layout, local_layout
from genohmm.errors import GenohmmError
from genohmm.inputs.job import Job
from genohmm.model.expand import expand
from genohmm.progress import log
from genohmm.text import size_text

from .plan import Plan, make_plan

# Bytes for each base. On disk, as measured on human DNA; in memory, the letters, their symbols and
# words, the path, and the posteriors with a chunk's compressed copy.
_STORED_PER_LABEL, _STORED_BESIDES = 0.4, 0.55
_HELD_PER_LABEL, _HELD_BESIDES = 6, 8
_TABLE_BYTES = 32 << 20
_METADATA_BYTES = 200_000


def _labels(job: Job) -> int:
    return len(job.model.states if job.settings.decoding.per_state else job.model.labels)


def _decoding_plan(job: Job) -> Plan:
    hmm = expand(job.model, job.settings.decoding.per_state).hmm
    return make_plan(job.genome, job.regions, hmm, job.settings.compute.chunk_size)


def workload_of(job: Job, decodes: bool) -> Workload:
    """By its largest task, whether that counts or decodes."""
    hmm, chunk_size = expand(job.model).hmm, job.settings.compute.chunk_size
    counting = make_plan(job.genome, job.regions, hmm, chunk_size, stored=False)
    held = min(counting.task_rows, job.regions.bases) * _HELD_BESIDES
    if decodes:
        rows = min(_decoding_plan(job).task_rows, job.genome.contigs.total)
        held = max(held, rows * (_HELD_BESIDES + _HELD_PER_LABEL * _labels(job)))
    return Workload(job.regions.bases, held + _TABLE_BYTES)


def _store_bytes(job: Job, labels: int) -> int:
    share = 1 - (job.genome.gaps @ [-1, 1]).sum() / max(job.genome.contigs.total, 1)
    per_base = _STORED_BESIDES + _STORED_PER_LABEL * labels * (labels > 1)
    return int(job.regions.bases * share * per_base) + _METADATA_BYTES


def require_room(job: Job, folder: Path, written: int) -> None:
    """Sharp posteriors compress far better than the estimate, so only a clear lack is refused."""
    free, likely = shutil.disk_usage(folder).free, _store_bytes(job, _labels(job)) - written
    facts = f"{folder} has {size_text(free)} free, and the result needs about {size_text(likely)}."
    if free < _store_bytes(job, min(_labels(job), 2)) // 3 - written:
        raise GenohmmError(f"Not enough space on the disk: {facts} Make room, or write elsewhere.")
    if free < likely:
        log.warning("The disk may fill up: %s", facts)


def estimate_resources(job: Job, folder: Path) -> dict[str, Any]:
    """Plain data, fit for JSON. `workers` is None where someone else has started them."""
    plan, profile = _decoding_plan(job), choose_profile(job.settings.compute)
    workload, workers, processes = workload_of(job, decodes=True), None, None
    if profile.is_batch or profile.type == "local":
        layout = job_layout(profile) if profile.is_batch else local_layout(profile, workload)
        workers, processes = layout.workers * profile.jobs, len(layout.threads) * profile.jobs
    return {
        "bases": job.regions.bases,
        "tasks": len(plan.tasks),
        "task_bases": max(task.bases for task in plan.tasks),
        "cluster": profile.type,
        "workers": workers,
        "processes": processes,
        "worker_bytes": workload.task_bytes,
        "process_bytes": PROCESS_BYTES,
        "output_bytes": _store_bytes(job, _labels(job)),
        "free_bytes": shutil.disk_usage(folder).free,
        "batch_script": sample_script(profile) if profile.is_batch else None,
    }
