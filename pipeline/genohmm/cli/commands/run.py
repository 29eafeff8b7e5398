from typing import Any

import click

from genohmm.cli.options import genome_argument, job_options, model_option
from genohmm.cli.producing import output_option, produce, report_options
from genohmm.settings import Decoding, Output, Training


@click.command("run")
@genome_argument
@model_option
@output_option
@job_options(Training, Decoding, Output)
@report_options
def command(**arguments: Any) -> None:
    """Train a model on GENOME, then decode it into a zarr store."""
    produce(arguments, Training, Decoding, Output)
