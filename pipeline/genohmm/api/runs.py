"""`run` and `decode`: from a genome to a result in zarr."""

from dataclasses import replace
from typing import Any, Unpack

from genohmm.applications.registry import TRAINING_OPTIONS
from genohmm.files import PathLike
from genohmm.genome.prepare import GenomeLike
from genohmm.progress import log
from genohmm.results.summary import summarise
from genohmm.runs.run import dry_run_result, make_result
from genohmm.settings import Decoding, Output, Settings, Training

from .keywords import listed
from .models import ModelLike
from .opening import open_reader
from .options import DecodeKeywords, RunKeywords, choose_model, takes
from .result import Result


@takes(Training, *TRAINING_OPTIONS, Decoding, Output)
def run(
    genome: GenomeLike, model: ModelLike | None, output: PathLike, **options: Unpack[RunKeywords]
) -> Result:
    """Train `model` on `genome`, then decode with it into a zarr store at `output`.

    What is doubtful about the result is logged as a warning. Keywords are the command's flags:
    """
    run_job(
        genome, model, output, Settings.of(options, Training, *TRAINING_OPTIONS, Decoding, Output)
    )
    return Result(output)


@takes(Decoding, Output)
def decode(
    genome: GenomeLike, model: ModelLike, output: PathLike, **options: Unpack[DecodeKeywords]
) -> Result:
    """Write posteriors and the Viterbi path to a zarr store at `output`."""
    run_job(genome, model, output, Settings.of(options, Decoding, Output))
    return Result(output)


def run_job(
    genome: GenomeLike, model: ModelLike | None, output: PathLike, settings: Settings
) -> dict[str, Any]:
    """What was done and what the result holds, as plain data."""
    listed([output], "output")
    start, application = choose_model(model, settings)
    settings = replace(settings, revision=application.revision)
    done = make_result(genome, start, output, settings, application.train, application.constrain)
    summary = summarise(open_reader(output))
    for warning in summary["warnings"]:
        log.warning("%s", warning)
    return done | summary


def dry_run_job(
    genome: GenomeLike, model: ModelLike | None, output: PathLike, settings: Settings
) -> dict[str, Any]:
    """What `run_job` would do and need, as plain data."""
    start, application = choose_model(model, settings)
    settings = replace(settings, revision=application.revision)
    return dry_run_result(genome, start, output, settings, application.check_training)
