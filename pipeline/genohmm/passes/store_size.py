"""The size that a result will have on disk.

A label's posteriors take from 0.01 to over 2 bytes a base, by how sure the model is. No formula
tells that, so a few windows of the genome are decoded here, in the driver, and compressed.
"""

import numpy as np

from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job
from genohmm.model.expand import expand
from genohmm.model.model import Model
from genohmm.model.starts import perturbed
from genohmm.store.layout import POSTERIOR_STEPS
from genohmm.store.write import stored_size
from genohmm_kernels.task import Goal, path_type, sweep_task

from .plan import make_plan
from .rounds import new_pass
from .tasks import load_task

_WINDOWS, _LONGEST_WINDOW, _SHORTEST_WINDOW = 16, 1 << 14, 1 << 8
_SAMPLE_STEPS = 1 << 28  # rows x arcs: about a second
_SAMPLE_CELLS = 1 << 23
# Bytes for each base: of posteriors that are all noise, of letters and path, and of DNA alone.
_MOST_PER_LABEL, _MOST_BESIDES, _LEAST_BESIDES = 2.6, 2.0, 0.45
_USUAL_PER_LABEL, _USUAL_BESIDES = 1.0, 0.55
_BYTES_PER_PARAMETER = 50  # in indented JSON
_BYTES_PER_CONTIG = 30
_BYTES_PER_LABEL = 3_000  # what fills up its last chunk
_METADATA_BYTES = 45_000


def label_count(job: Job) -> int:
    return len(job.model.states if job.settings.decoding.per_state else job.model.labels)


def least_store_bytes(job: Job) -> int:
    """Sharp posteriors take next to nothing."""
    return _total(job, _LEAST_BESIDES)


def most_store_bytes(job: Job) -> int:
    return _total(job, _MOST_BESIDES + _MOST_PER_LABEL * label_count(job))


def likely_store_bytes(job: Job) -> int:
    """By the model that the job starts from."""
    usual = _USUAL_BESIDES + _USUAL_PER_LABEL * label_count(job)
    return _total(job, _sampled_bytes_per_base(job) or usual)


def _total(job: Job, per_base: float) -> int:
    contigs = job.genome.contigs
    known = 1 - (job.genome.gaps @ [-1, 1]).sum() / max(contigs.total, 1)
    tables = _BYTES_PER_CONTIG * len(contigs.names) + _BYTES_PER_LABEL * label_count(job)
    model = _BYTES_PER_PARAMETER * _parameters(job.model)
    return int(job.regions.bases * known * per_base) + tables + model + _METADATA_BYTES


def _parameters(model: Model) -> int:
    return sum(
        len(state.next) + sum(table.size for table in (*state.emit, *state.emit_from.values()))
        for state in model.states
        if "emit" not in state.ties
    )


def _windows(regions: Regions, length: int) -> Regions:
    """Evenly spaced, and cut at the ends of their regions."""
    ends = np.cumsum(regions.end - regions.start)
    places = np.arange(0, regions.bases, max(regions.bases // _WINDOWS + 1, length))
    region = np.searchsorted(ends, places, "right")
    start = (regions.end[region] - (ends[region] - places)).astype(np.int64)
    return Regions(regions.contig[region], start, np.minimum(start + length, regions.end[region]))


def _sampled_bytes_per_base(job: Job) -> float | None:
    """None if no window is both known sequence and possible by itself."""
    training, model = job.settings.training, job.model
    if training and training.states:
        model = perturbed(model, training.seed, 0)
    expansion = expand(model, job.settings.decoding.per_state)
    hmm = expansion.hmm
    rows = min(_SAMPLE_STEPS // len(hmm.source), _SAMPLE_CELLS // hmm.labels)
    windows = _windows(job.regions, min(max(rows // _WINDOWS, _SHORTEST_WINDOW), _LONGEST_WINDOW))
    plan = make_plan(job.genome, windows, hmm, None, stored=False)
    spec = new_pass(plan, expansion, job.lookup, Goal.POSTERIOR)
    size = bases = 0
    for task in plan.tasks:
        letters, given = load_task(spec, task)
        posterior = np.zeros((len(letters), hmm.labels), np.float32, order="F")
        path = np.zeros(len(letters), path_type(hmm))
        outcome = sweep_task(spec.engine, given, Goal.POSTERIOR, posterior)
        sweep_task(spec.engine, given, Goal.PATH, path)
        kept = np.zeros(len(letters), bool)
        for begin, end, failure in zip(given.begin, given.end, outcome.impossible_at, strict=True):
            kept[begin:end] = failure < 0 and (given.symbols[begin:end] < hmm.symbols).any()
        if not kept.any():
            continue
        for column in posterior.T:
            rounded = np.rint(column[kept] * POSTERIOR_STEPS) / POSTERIOR_STEPS
            size += stored_size("posterior", rounded)
        size += stored_size("viterbi", expansion.outer_path(path[kept]))
        size += stored_size("sequence", letters[kept])
        bases += int(kept.sum())
    return size / bases if bases else None
