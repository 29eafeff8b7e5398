from typing import Any

import click

from genohmm.applications.registry import TRAINING_OPTIONS
from genohmm.settings import Decoding, Output, Training

from ..options import genome_argument, job_options, model_option
from ..running import output_option, report_options, run_and_report


@click.command("run")
@genome_argument
@model_option
@output_option
@job_options(Training, *TRAINING_OPTIONS, Decoding, Output)
@report_options
def command(**arguments: Any) -> None:
    """Train a model on GENOME, then decode it into a zarr store."""
    run_and_report(arguments, Training, *TRAINING_OPTIONS, Decoding, Output)
