from typing import Any

import click

from genohmm.applications.profiles.options import Aligning
from genohmm.settings import Compute

from ..options import options_of


@click.command("align")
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
    """Align a family of protein or DNA SEQUENCES."""
    from genohmm.applications.profiles.jobs import align_job
    from genohmm.settings.option import sort_keywords

    align_job(sequences, model, output, *sort_keywords(options, Aligning, Compute))
