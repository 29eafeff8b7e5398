from typing import Any

import click

from genohmm.settings import Decoding, Output

from ..help import Command
from ..options import genome_argument, job_options, model_option
from ..running import output_option, report_options, run_and_report


@click.command("decode", Command)
@genome_argument
@model_option
@output_option
@job_options(Decoding, Output)
@report_options
def command(**arguments: Any) -> None:
    """Write the posteriors and Viterbi path of GENOME into a zarr store.

    \b
      genohmm decode genome.fa.gz -m trained.yaml -o genome.zarr
      genohmm decode plasmid.fa -m host.zarr --circular -o plasmid.zarr

    GENOME is FASTA, GenBank, EMBL or 2bit, compressed or not: files, a folder, a URL, or - for
    standard input.
    """
    run_and_report(arguments, Decoding, Output)
