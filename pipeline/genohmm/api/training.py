"""`train`: from a genome to a better model."""

from typing import Unpack

from genohmm.applications.registry import TRAINING_OPTIONS
from genohmm.genome.prepare import GenomeLike
from genohmm.inputs.job import prepare_job, require_bases
from genohmm.passes.runner import open_runner
from genohmm.settings import Settings, Training
from genohmm.training.baum_welch import Trained
from genohmm.training.restarts import train_model

from .models import ModelLike
from .options import TrainKeywords, choose_model, takes


@takes(Training, *TRAINING_OPTIONS)
def train(
    genome: GenomeLike, model: ModelLike | None = None, **options: Unpack[TrainKeywords]
) -> Trained:
    """Train `model` on `genome`. The result has `.model`, `.history` and `.converged`.

    With `states=` there is no `model`. Keywords are the command's flags:
    """
    settings = Settings.of(options, Training, *TRAINING_OPTIONS)
    start, application = choose_model(model, settings)
    job = prepare_job(genome, start, settings)
    require_bases(job)
    with open_runner(job) as runner:
        return train_model(application.train, runner, job, settings.training or Training())
