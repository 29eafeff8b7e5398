"""What a job will take of memory and disk, estimated before it starts."""

import shutil
from pathlib import Path
from typing import Any

from genohmm.cluster.config import choose_profile
from genohmm.cluster.job_script import sample_script
from genohmm.cluster.resources import allowed_memory
from genohmm.cluster.sizing import PROCESS_BYTES, Workload, job_layout, local_layout
from genohmm.cluster.ulimits import memory_limits
from genohmm.errors import GenohmmError, InputError
from genohmm.inputs.job import Job
from genohmm.model.expand import expand
from genohmm.progress import log
from genohmm.text import size_text

from .plan import Plan, make_plan
from .store_size import label_count, least_store_bytes, likely_store_bytes, most_store_bytes

# Bytes for each base: the letters, their symbols and words, the path, and the posteriors with a
# chunk's compressed copy.
_HELD_PER_LABEL, _HELD_BESIDES = 6, 8
_HELD_IF_WEIGHTED = 120  # its classes, the tape, and the vectors of a large model; margins too
_TABLE_BYTES = 32 << 20
_SURELY_HELD = 0.6  # of that estimate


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
        held = max(held, rows * (_HELD_BESIDES + _HELD_PER_LABEL * label_count(job)))
    if job.model.is_weighted:
        plan = _decoding_plan(job) if decodes else counting
        rows = min(plan.task_rows + 2 * plan.margin(hmm, False), job.regions.bases)
        held += rows * _HELD_IF_WEIGHTED
    return Workload(job.regions.bases, held + _TABLE_BYTES)


def require_memory(job: Job, decodes: bool) -> None:
    """Refuse a --chunk-size of which not even one task fits, before the system kills the job."""
    profile, chunk_size = choose_profile(job.settings.compute), job.settings.compute.chunk_size
    memory = profile.memory
    if profile.type == "local":
        memory = min([allowed_memory(), *memory_limits().values()])
    if chunk_size and memory:
        needed = workload_of(job, decodes).task_bytes
        if (needed - _TABLE_BYTES) * _SURELY_HELD > memory:
            raise InputError(
                f"With this --chunk-size a task needs about {size_text(needed)} of memory, and "
                f"there is {size_text(memory)}. Lower it, or leave it out: results are the same."
            )


def require_room(job: Job, folder: Path, written: int) -> None:
    """Training may sharpen the posteriors, so only a clear lack is refused."""
    free = shutil.disk_usage(folder).free
    if free >= most_store_bytes(job) - written:
        return
    likely = likely_store_bytes(job) - written
    facts = f"{folder} has {size_text(free)} free, and the result needs about {size_text(likely)}."
    if free < least_store_bytes(job) - written:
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
        "alphabet": job.model.alphabet.name,
        "bases": job.regions.bases,
        "tasks": len(plan.tasks),
        "task_bases": max(task.bases for task in plan.tasks),
        "cluster": profile.type,
        "workers": workers,
        "processes": processes,
        "worker_bytes": workload.task_bytes,
        "process_bytes": PROCESS_BYTES,
        "output_bytes": likely_store_bytes(job),
        "free_bytes": shutil.disk_usage(folder).free,
        "batch_script": sample_script(profile) if profile.is_batch else None,
    }
