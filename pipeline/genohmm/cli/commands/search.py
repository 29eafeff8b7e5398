from typing import Any

import click

from genohmm.applications.profiles.options import Searching
from genohmm.settings import Compute

from ..help import Command
from ..options import options_of

# What users of hmmsearch type, with the option that it stands for and any value that it implies.
_HMMER_FLAGS = {
    "-E": ("evalue", None),
    "-T": ("bits", None),
    "-Z": ("database_size", None),
    "--cut_ga": ("cutoff", "ga"),
    "--cut_tc": ("cutoff", "tc"),
    "--cut_nc": ("cutoff", "nc"),
}


@click.command("search", Command)
@click.argument("targets", nargs=-1, required=True)
@click.option(
    "-m",
    "--model",
    multiple=True,
    required=True,
    metavar="FILE",
    help="Profiles, or alignments to build them from. May be repeated.",
)
@click.option(
    "-o",
    "--output",
    multiple=True,
    default=["-"],
    metavar="HITS.tsv",
    help="Or .bed or .gff3. May be repeated. [default: print the table]",
)
@options_of(Searching, Compute)
def command(
    targets: tuple[str, ...], model: tuple[str, ...], output: tuple[str, ...], **options: Any
) -> None:
    """Search proteins or DNA with profiles.

    \b
      genohmm search proteins.faa -m library.hmm --evalue 0.001 -o hits.tsv
      genohmm search genome.fna.gz -m Pfam-A.hmm.gz --cutoff ga -o hits.gff3

    hmmsearch's -E, -T, -Z, --cut_ga, --cut_tc and --cut_nc work too.
    """
    from genohmm.applications.profiles.jobs import search_job
    from genohmm.settings.option import flag, sort_keywords

    for spelling, (name, implied) in _HMMER_FLAGS.items():
        if (given := options.pop(f"hmmer_{spelling.strip('-').lower()}")) is not None:
            if options[name] not in (None, implied or given):
                raise click.UsageError(f"{spelling} sets {flag(name)} a second time. Give it once.")
            options[name] = implied or given
    search_job(targets, model, output, *sort_keywords(options, Searching, Compute))


for _spelling, (_, _implied) in _HMMER_FLAGS.items():
    _kind: dict[str, Any] = {"is_flag": True, "default": None} if _implied else {"type": float}
    click.option(_spelling, f"hmmer_{_spelling.strip('-').lower()}", hidden=True, **_kind)(command)
