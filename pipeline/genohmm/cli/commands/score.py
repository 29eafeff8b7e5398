from typing import Any

import click

import genohmm

from ..help import Command
from ..options import genome_argument, job_options
from ..tables import print_table


@click.command("score", Command)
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
    """Print the log-likelihood of each record of GENOME, as TSV.

    \b
      genohmm score genome.fa -m cpg
      genohmm score reads.fa -m host.yaml -m phage.yaml
    """
    print_table(genohmm.score(genome, list(model), **options))
