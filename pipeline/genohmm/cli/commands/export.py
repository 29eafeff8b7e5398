from typing import Any

import click

from ..help import Command
from ..reading import rule_options, store_argument


def _weights(context: Any, option: Any, pairs: tuple[str, ...]) -> dict[str, float] | None:
    weights: dict[str, float] = {}
    for pair in pairs:
        name, _, number = pair.rpartition("=")
        try:
            weight = float(number)
        except ValueError:
            name = ""
        if not name or name in weights:
            raise click.BadParameter(f"{pair!r}. Give each label once, as in island=0.5.")
        weights[name] = weight
    return weights or None


@click.command("export", Command)
@store_argument
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="FILE",
    help="Features: .bed, .gff3, .gtf, .gbk, .tsv, .fa, .faa. Tracks: .bedgraph, .bw. Add .gz for "
    "bgzip. [default: standard output]",
)
@click.option(
    "--format",
    metavar="NAME",
    help="The format, if not that of the suffix; or labels, a FASTA of a letter per symbol.",
)
@click.option(
    "--region",
    metavar="REGION",
    help="Only this contig, region (chr1:1,001-2,000) or BED file's regions.",
)
@rule_options
@click.option(
    "--id-prefix", metavar="TEXT", help="Features: begin each ID with this, as in K12_CDS_1."
)
@click.option(
    "--ids",
    type=click.Choice(["number", "position"]),
    help="Features: end each ID with a running number, or with its contig, ends and strand, which "
    "other features do not change. [default: number]",
)
@click.option(
    "--weight",
    "weights",
    multiple=True,
    metavar="NAME=X",
    callback=_weights,
    help="Tracks: the posterior expectation of these weights. Other labels weigh 0.",
)
@click.option("--bin", type=int, metavar="BASES", help="Tracks: average in bins. [default: 1]")
@click.option("--digits", type=int, metavar="N", help="Tracks: digits to keep. [default: 3]")
@click.option("--header", is_flag=True, help="BED, bedGraph: add a track line for browsers.")
def command(store: str, **options: Any) -> None:
    """Write a result's features, or its posteriors as a track.

    Features are called by the model's own rules, unless flags change them.

    \b
      genohmm export hg38.zarr -o islands.bed
      genohmm export hg38.zarr -o islands.gff3.gz --threshold 0.5 --min-length 500
      genohmm export hg38.zarr -o island.bw --bin 10
    """
    from genohmm.api.opening import open_reader
    from genohmm.export.export import export

    export(open_reader(store), **options)
