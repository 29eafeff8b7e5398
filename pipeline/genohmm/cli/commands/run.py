from typing import Any

import click

from genohmm.applications.registry import TRAINING_OPTIONS
from genohmm.settings import Decoding, Output, Training

from ..help import Command
from ..options import genome_argument, job_options, model_option
from ..running import output_option, report_options, run_and_report


@click.command("run", Command)
@genome_argument
@model_option
@output_option
@job_options(Training, *TRAINING_OPTIONS, Decoding, Output)
@report_options
def command(**arguments: Any) -> None:
    """Train a model on GENOME, then decode it into a zarr store.

    \b
      genohmm run genome.fa.gz -m cpg -o islands.zarr
      genohmm run chromosomes/ -m gc-content -o gc.zarr -t 4
      genohmm run genome.fa --states 4 --order 1 -o states.zarr
      genohmm run genome.fa -m mine.yaml --labels known.bed -o mine.zarr

    GENOME is FASTA, GenBank, EMBL or 2bit, compressed or not: files, a folder, a URL, or - for
    standard input.
    """
    run_and_report(arguments, Training, *TRAINING_OPTIONS, Decoding, Output)
