from typing import Any

import click

from genohmm.settings import Decoding, Output

from ..options import genome_argument, job_options, model_option
from ..running import output_option, report_options, run_and_report


@click.command("decode")
@genome_argument
@model_option
@output_option
@job_options(Decoding, Output)
@report_options
def command(**arguments: Any) -> None:
    """Write the posteriors and Viterbi path of GENOME into a zarr store."""
    run_and_report(arguments, Decoding, Output)
