from typing import Any

import click

import genohmm

from ..help import Command
from ..options import genome_argument, job_options, model_option
from ..tables import print_table


@click.command("paths", Command)
@genome_argument
@model_option
@click.option("--best", type=int, metavar="N", help="The N likeliest paths.")
@click.option("--sample", type=int, metavar="N", help="N paths drawn from the posterior.")
@click.option("--seed", type=int, metavar="N", help="For --sample. [default: 0]")
@job_options()
def command(**arguments: Any) -> None:
    """Print the best or sampled paths of each record of GENOME, as TSV.

    \b
      genohmm paths rolls.fa -m casino --best 3
      genohmm paths genome.fa -m cpg --sample 100 --region chr1:10,001-12,000
    """
    print_table(genohmm.paths(**arguments))
