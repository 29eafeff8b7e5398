"""`paths`: the N best paths of each record, or N samples from its posterior."""

from dataclasses import replace
from numbers import Integral
from typing import Unpack

import pandas as pd

from genohmm.annotation.selection import select_regions
from genohmm.cluster.checks import View
from genohmm.errors import InputError
from genohmm.genome.prepare import GenomeLike
from genohmm.inputs.job import prepare_job, require_bases
from genohmm.passes.paths import check_room, find_paths
from genohmm.passes.runner import pool_for
from genohmm.progress import log
from genohmm.settings import Settings

from .models import ModelLike, load_unweighted
from .options import JobKeywords, takes


@takes()
def paths(
    genome: GenomeLike,
    model: ModelLike,
    *,
    best: int | None = None,
    sample: int | None = None,
    seed: int | None = None,
    **options: Unpack[JobKeywords],
) -> pd.DataFrame:
    """Rows of `contig`, `rank`, `log_probability` (of sequence and path) and `path`, as runs.

    With `region=` or `exclude=`, each interval has its own paths, with its `start` and `end`.
    `seed` is for `sample`, and 0 if not given.
    """
    count = best if sample is None else sample if best is None else None
    if not all(isinstance(n, Integral) for n in (count, seed or 0)):
        count = None
    if count is None or count < 1 or (seed or 0) < 0:
        raise InputError(
            "Give either --best N or --sample N, with N of 1 or more and no negative seed."
        )
    if best and seed is not None:
        log.warning("--seed is for --sample, and is ignored: --best draws nothing at random.")
    if options.get("circular"):
        raise InputError("Paths are listed from a sequence's start to its end. Drop --circular.")
    job = prepare_job(
        genome, load_unweighted(model, "paths"), Settings.of({**options, "linear": True})
    )
    contigs, selection = job.genome.contigs, job.settings.selection
    job = replace(job, regions=select_regions(contigs, selection, join=False))
    require_bases(job)
    at_once = check_room(job, count, best is not None)
    view = View.of([job.genome.source.fasta, job.genome.source.index], None)
    with pool_for(job, None, view) as pool:
        rows = list(find_paths(pool, job, count, None if best else seed or 0, at_once))
    table = pd.DataFrame(rows, columns=["contig", "rank", "log_probability", "path"])
    region = table["contig"].to_numpy()
    table["contig"] = [contigs.names[contig] for contig in job.regions.contig[region].tolist()]
    if selection.region or selection.exclude:
        table["start"], table["end"] = job.regions.start[region], job.regions.end[region]
    return table
