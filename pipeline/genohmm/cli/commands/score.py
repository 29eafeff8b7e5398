from typing import Any

import click

import genohmm

from ..options import genome_argument, job_options
from ..tables import print_table


@click.command("score")
@genome_argument
@click.option(
    "-m",
    "--model",
    multiple=True,
    required=True,
    metavar="MODEL",
    help="A model file, result or built-in's name. Further ones are compared with the first.",
)
@job_options()
def command(genome: list[str], model: tuple[str, ...], **options: Any) -> None:
    """Print the log-likelihood of each record of GENOME, as TSV."""
    print_table(genohmm.score(genome, list(model), **options))
