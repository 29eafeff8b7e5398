from typing import Any

import click

from genohmm.cli.options import genome_argument, job_options, model_option
from genohmm.cli.producing import output_option, produce, report_options
from genohmm.settings import Decoding, Output


@click.command("decode")
@genome_argument
@model_option
@output_option
@job_options(Decoding, Output)
@report_options
def command(**arguments: Any) -> None:
    """Write the posteriors and Viterbi path of GENOME into a zarr store."""
    produce(arguments, Decoding, Output)
