from typing import Any

import click

from genohmm.applications.profiles.options import Building
from genohmm.settings import Compute

from ..help import Command
from ..options import options_of


@click.command("build", Command)
@click.argument("alignments", nargs=-1, required=True)
@click.option("-o", "--output", default="-", metavar="OUT.hmm", help="The HMMER3 file to write.")
@options_of(Building, Compute)
def command(alignments: tuple[str, ...], output: str, **options: Any) -> None:
    """Build a profile from each of the ALIGNMENTS.

    \b
      genohmm build globins.sto kinases.afa -o library.hmm
    """
    from genohmm.applications.profiles.jobs import build_job
    from genohmm.settings.option import sort_keywords

    build_job(alignments, output, *sort_keywords(options, Building, Compute))
