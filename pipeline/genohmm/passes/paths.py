"""The best or sampled paths of whole regions. Each region's trellis is held by one worker."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from genohmm.cluster.pool import WorkerPool
from genohmm.cluster.resources import allowed_memory
from genohmm.errors import InputError, impossible
from genohmm.genome.fetch import fetch
from genohmm.genome.genome import Source
from genohmm.inputs.job import Job
from genohmm.model.expand import Expansion, expand
from genohmm_kernels.arcs.paths import TRELLIS_BYTES, Paths
from genohmm_kernels.arrays import Array, Bytes
from genohmm_kernels.emissions import Emissions

from .guard import log_probabilities

Row = tuple[int, int, float, str]
"""Region, rank, log-probability, and the path as runs."""

_BUDGET = min(allowed_memory() // 2, 8 << 30)
_PATH_BYTES = 4  # per position: the path, and its text if runs last a few symbols
_ROW_BYTES = 400
_TASK_STEPS = 1 << 22  # positions x paths


@dataclass(frozen=True)
class _Request:
    source: Source
    expansion: Expansion
    names: list[str]
    lookup: Bytes
    count: int
    seed: int | None  # None for the best paths


def _runs(path: Array, names: list[str]) -> str:
    starts = np.flatnonzero(np.diff(path.astype(int), prepend=-1))
    pairs = zip(path[starts].tolist(), np.diff(starts, append=len(path)).tolist(), strict=True)
    return ",".join(f"{names[state]}:{size}" for state, size in pairs)


def _find(request: _Request, regions: list[tuple[int, str, int, int, int]]) -> list[Row]:
    hmm, rows = request.expansion.hmm, []
    emissions = Emissions(hmm)
    for number, place, contig, start, end in regions:
        letters = fetch(request.source, [(contig, start, end)])
        paths = Paths(hmm, emissions, request.lookup[letters], request.seed is None)
        if paths.impossible_at >= 0:
            raise impossible(place, start + paths.impossible_at, end)
        if request.seed is None:
            found = paths.best(request.count)
        else:
            found = paths.sample(
                request.count, np.random.default_rng([request.seed, contig, start])
            )
        texts = [(p, _runs(request.expansion.outer_path(path), request.names)) for p, path in found]
        scores = log_probabilities(np.array([p for p, _ in texts]), end - start).tolist()
        texts = [(score, runs) for score, (_, runs) in zip(scores, texts, strict=True)]
        if request.seed is None:  # they were ranked by rounded scores
            texts.sort(key=lambda row: -row[0])
        rows += [(number, rank, *text) for rank, text in enumerate(texts, 1)]
    return rows


def check_room(job: Job, count: int, best: bool) -> int:
    """Refuse a request that cannot fit in memory. Returns how many tasks may run at once."""
    states = expand(job.model).hmm.states
    sizes = job.regions.end - job.regions.start
    longest = int(sizes.max())
    if best:
        count = min(count, len(job.model.states) ** min(longest, 64))
    results = count * (_PATH_BYTES * job.regions.bases + _ROW_BYTES * len(sizes))
    trellis = longest * (states * TRELLIS_BYTES + 32)
    if results + trellis > _BUDGET:
        raise InputError(
            f"{count:,} paths over {job.genome.contigs.units.size(job.regions.bases)} need about "
            f"{(results + trellis) >> 20:,} MiB, past the memory limit of {_BUDGET >> 20:,} MiB."
            " Ask for fewer paths, or for a shorter --region."
        )
    return int((_BUDGET - results) // trellis)


def find_paths(
    pool: WorkerPool, job: Job, count: int, seed: int | None, at_once: int
) -> Iterator[Row]:
    """Empty regions have no rows."""
    genome, regions = job.genome, job.regions
    # A name's own ':' or ',' must not read as a separator.
    escapes = str.maketrans({"%": "%25", ":": "%3A", ",": "%2C"})
    names = [name.translate(escapes) for name in job.model.state_names]
    request = _Request(genome.source, expand(job.model), names, job.lookup, count, seed)
    batches: dict[int, list[tuple[int, str, int, int, int]]] = {}
    done = 0
    columns = (regions.contig.tolist(), regions.start.tolist(), regions.end.tolist())
    for number, (contig, start, end) in enumerate(zip(*columns, strict=True)):
        if end > start:
            place = f"{genome.name}, record {genome.contigs.names[contig]!r}"
            batches.setdefault(done // _TASK_STEPS, []).append((number, place, contig, start, end))
            done += (end - start) * count
    tasks = list(batches.values())
    for first in range(0, len(tasks), at_once):
        wave = dict(enumerate(tasks[first : first + at_once]))
        futures = {n: pool.client.submit(_find, request, wave[n], pure=False) for n in wave}
        found = {n: rows for batch in pool.results(futures) for n, rows in batch.items()}
        for n in wave:
            yield from found[n]
