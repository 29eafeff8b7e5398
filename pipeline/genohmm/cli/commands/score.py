from typing import Any

import click

import genohmm
from genohmm.cli.options import genome_argument, job_options, model_option
from genohmm.cli.tables import print_table


@click.command("score")
@genome_argument
@model_option
@job_options()
def command(genome: str, model: str, **options: Any) -> None:
    """Print the log-likelihood of each record of GENOME, as TSV."""
    print_table(genohmm.score(genome, model, **options))
