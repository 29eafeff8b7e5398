"""`score`: the log-likelihood of each record."""

from typing import Any

import pandas as pd

from genohmm.genome.prepare import GenomeLike
from genohmm.jobs.job import prepare_job
from genohmm.jobs.passes import new_pass
from genohmm.jobs.plan import make_plan
from genohmm.jobs.runner import open_runner
from genohmm.model.expand import expand
from genohmm.model.load import ModelLike
from genohmm.progress import step
from genohmm.settings import Settings
from genohmm_kernels.stretch import Goal


def score(genome: GenomeLike, model: ModelLike, **options: Any) -> pd.DataFrame:
    """A row per record: `contig`, `length` and `log_likelihood`, which is -inf if impossible."""
    job = prepare_job(genome, model, Settings.of(options))
    regions, expansion = job.regions, expand(job.model)
    plan = make_plan(job.genome, regions, expansion.machine, job.settings.compute.chunk_size)
    with open_runner(job) as runner, step("scoring", regions.bases) as current:
        work = new_pass(plan, expansion, job.lookup, Goal.LIKELIHOOD)
        scores = runner.run(plan, work, current).scores
    names = [job.genome.contigs.names[contig] for contig in regions.contig.tolist()]
    return pd.DataFrame(
        {"contig": names, "length": regions.end - regions.start, "log_likelihood": scores}
    )
