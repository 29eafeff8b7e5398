"""`paths`: the N best paths of each record, or N samples from its posterior."""

from dataclasses import replace
from typing import Any

import pandas as pd

from genohmm.cluster.checks import View
from genohmm.cluster.connect import open_crew
from genohmm.errors import InputError
from genohmm.genome.prepare import GenomeLike
from genohmm.genome.regions import select_regions
from genohmm.jobs.job import prepare_job, require_bases
from genohmm.jobs.paths import check_room, find_paths
from genohmm.model.load import ModelLike
from genohmm.settings import Settings


def paths(
    genome: GenomeLike,
    model: ModelLike,
    *,
    best: int | None = None,
    sample: int | None = None,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Rows of `contig`, `rank`, `log_probability` (of sequence and path) and `path`, as runs.

    With `region=` or `exclude=`, each interval has its own paths, with its `start` and `end`.
    """
    count = best if sample is None else sample if best is None else None
    if count is None or count < 1 or seed < 0:
        raise InputError(
            "Give either --best N or --sample N, with N of 1 or more and no negative seed."
        )
    job = prepare_job(genome, model, Settings.of(options))
    contigs, selection = job.genome.contigs, job.settings.selection
    job = replace(job, regions=select_regions(contigs, selection, join=False))
    require_bases(job)
    at_once = check_room(job, count, best is not None)
    view = View.of([job.genome.source.fasta, job.genome.source.index], None)
    with open_crew(job.settings.compute, view=view) as crew:
        rows = list(find_paths(crew, job, count, None if best else seed, at_once))
    table = pd.DataFrame(rows, columns=["contig", "rank", "log_probability", "path"])
    region = table["contig"].to_numpy()
    table["contig"] = [contigs.names[contig] for contig in job.regions.contig[region].tolist()]
    if selection.region or selection.exclude:
        table["start"], table["end"] = job.regions.start[region], job.regions.end[region]
    return table
