from typing import Any

import click

from genohmm.applications.profiles.options import Aligning
from genohmm.settings import Compute

from ..help import Command
from ..options import options_of


@click.command("align", Command)
@click.argument("sequences", nargs=-1, required=True)
@click.option("-m", "--model", metavar="FILE", help="Align to this profile, and learn none.")
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="OUT.afa",
    help="Or .sto, .a2m or .aln. [default: print aligned FASTA]",
)
@options_of(Aligning, Compute)
def command(sequences: tuple[str, ...], model: str | None, output: str, **options: Any) -> None:
    """Align a family of protein or DNA SEQUENCES.

    \b
      genohmm align family.fa -o family.afa --save-model family.hmm
      genohmm align more.fa -m family.hmm -o more.sto
    """
    from genohmm.applications.profiles.jobs import align_job
    from genohmm.settings.option import sort_keywords

    align_job(sequences, model, output, *sort_keywords(options, Aligning, Compute))
