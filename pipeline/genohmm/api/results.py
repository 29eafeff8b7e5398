"""`run` and `decode`: from a genome to a result in zarr."""

from pathlib import Path
from typing import Any

from genohmm.errors import InputError
from genohmm.files import PathLike
from genohmm.genome.prepare import GenomeLike
from genohmm.jobs.decoding import decode_into
from genohmm.jobs.job import prepare_job, require_bases
from genohmm.jobs.provenance import differences, provenance
from genohmm.jobs.runner import open_runner
from genohmm.jobs.training import train_model
from genohmm.model.load import ModelLike
from genohmm.model.write import model_to_data
from genohmm.output.result import Result
from genohmm.progress import log
from genohmm.settings import Decoding, Output, Settings, Training
from genohmm.store.publish import building, existing_result


def run(genome: GenomeLike, model: ModelLike, output: PathLike, **options: Any) -> Result:
    """Train `model` on `genome`, then decode with it into a zarr store at `output`.

    Options are the command's flags (`chunk_size=`, `iterations=`, `update=`), and `client=` for a
    dask client of your own.
    """
    return _produce(genome, model, Path(output), Settings.of(options, Training, Decoding, Output))


def decode(genome: GenomeLike, model: ModelLike, output: PathLike, **options: Any) -> Result:
    """Write posteriors and the Viterbi path to a zarr store at `output`. Options as for `run`."""
    return _produce(genome, model, Path(output), Settings.of(options, Decoding, Output))


def _produce(genome: GenomeLike, model: ModelLike, output: Path, settings: Settings) -> Result:
    existing = existing_result(output)
    job = prepare_job(genome, model, settings)
    require_bases(job)
    if existing:
        if not (changes := differences(job, existing["provenance"])):
            log.info("%s is up to date.", output)
            return Result(output)
        if not settings.output.update:
            raise InputError(
                f"{output} holds a result that differs in {'; '.join(changes)}. Add --update to "
                "replace it, or choose another output."
            )
    with building(output) as store, open_runner(job) as runner:
        trained = train_model(runner, job, settings.training) if settings.training else None
        final = trained.model if trained else job.model
        about = {
            "model": model_to_data(final),
            "history": trained.history if trained else [],
            "converged": trained.converged if trained else None,
            "provenance": provenance(job),
        }
        decode_into(runner, job, final, store, about)
    return Result(output)
