import logging
from typing import Any

import click

import genohmm

from ..help import Command
from ..options import model_option


@click.command("simulate", Command)
@model_option
@click.option("--length", type=int, required=True, metavar="N", help="Symbols to draw.")
@click.option("-o", "--output", required=True, metavar="X.fa", help="The FASTA file to write.")
@click.option("--path", metavar="FILE", help="Where the true path goes. [default: X.bed]")
@click.option("--seed", type=int, default=0, show_default=True, metavar="N", help="Of the draws.")
def command(**arguments: Any) -> None:
    """Draw a sequence from a model, and write its true path as BED.

    \b
      genohmm simulate -m casino --length 10000 -o rolls.fa --seed 1
    """
    bed = genohmm.simulate(**arguments)
    logging.getLogger("genohmm").info(
        "Wrote %s, and its true path to %s.", arguments["output"], bed
    )
