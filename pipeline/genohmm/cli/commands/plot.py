import logging
from pathlib import Path
from typing import Any

import click

from ..help import Command
from ..reading import annotation_options, require_annotations, rule_options, store_argument

_LOOKS = ("annotations", "types", "title", "width", "dpi")


@click.command("plot", Command)
@store_argument
@click.argument("region", required=False)
@click.option("-o", "--output", required=True, type=Path, metavar="FILE", help=".png, .svg, .pdf")
@annotation_options()
@rule_options
@click.option("--title", metavar="TEXT", help="A title above the figure.")
@click.option(
    "--width", type=click.FloatRange(3, 40), default=7.2, show_default=True, help="In inches."
)
@click.option("--dpi", type=click.IntRange(30, 1200), default=300, show_default=True)
def command(store: str, region: str | None, output: Path, **options: Any) -> None:
    """Draw a region as a figure: posteriors, calls, annotations and GC content.

    REGION is a contig, or 1-based as chr1:1,001-2,000. A genome of one contig needs none.

    \b
      genohmm plot hg38.zarr chr22:20,000,001-20,200,000 --annotation genes.gff3.gz -o figure.pdf
    """
    require_annotations(options["annotations"], options["types"])
    from genohmm.api.opening import open_reader
    from genohmm.plots.binning import find_window
    from genohmm.plots.figure import plot
    from genohmm.results.features import choose_rules

    reader, looks = open_reader(store), {name: options.pop(name) for name in _LOOKS}
    window = find_window(reader, region)
    plot(reader, window, choose_rules(reader, **options), output, **looks)
    logging.getLogger("genohmm").info("Drew %s in %s.", window, output)
