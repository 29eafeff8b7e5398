"""`train`: from a genome to a better model."""

from typing import Any

from genohmm.genome.prepare import GenomeLike
from genohmm.jobs.job import prepare_job, require_bases
from genohmm.jobs.runner import open_runner
from genohmm.jobs.training import Trained, train_model
from genohmm.model.load import ModelLike
from genohmm.settings import Settings, Training


def train(genome: GenomeLike, model: ModelLike | None = None, **options: Any) -> Trained:
    """Train `model` on `genome`. The result has `.model`, `.history` and `.converged`.

    Options are the command's flags (`iterations=`, `pseudocount=`), and `client=`. With
    `states=` there is no `model`.
    """
    settings = Settings.of(options, Training)
    job = prepare_job(genome, model, settings)
    require_bases(job)
    with open_runner(job) as runner:
        return train_model(runner, job, settings.training or Training())
