import shutil
import sys
from pathlib import Path
from typing import Any

import click

from genohmm.errors import InputError

from ..help import Command
from ..reading import annotation_options, require_annotations, rule_options, store_argument


@click.command("view", Command)
@store_argument
@click.argument("region", required=False)
@click.option(
    "--plot/--table",
    default=None,
    help="What to print. [default: a plot on a terminal, a table in a pipe or file]",
)
@click.option(
    "--bin",
    "size",
    type=click.IntRange(1, 1 << 40),
    metavar="BASES",
    help="A table of means in bins, not of single bases.",
)
@annotation_options()
@rule_options
def command(
    store: str,
    region: str | None,
    plot: bool | None,
    size: int | None,
    annotations: tuple[Path, ...],
    types: tuple[str, ...],
    **changed: Any,
) -> None:
    """Show a region as a small plot, or as a table of posteriors.

    REGION is a contig, or 1-based as chr1:1,001-2,000. A genome of one contig needs none.

    \b
      genohmm view hg38.zarr chr22:20,000,001-20,200,000
      genohmm view hg38.zarr chr22 --bin 10000 > chr22.tsv
    """
    from genohmm.api.opening import open_reader
    from genohmm.plots.binning import find_window
    from genohmm.plots.terminal import plot_text, table_lines
    from genohmm.results.features import choose_rules

    calls = any(value is not None for name, value in changed.items() if name != "labels")
    require_annotations(annotations, types)
    if plot is None:
        plot = size is None and (calls or bool(annotations) or sys.stdout.isatty())
    if plot and size:
        raise InputError("--bin applies to the table; a plot fits the terminal. Leave one out.")
    if calls and not plot:
        raise InputError("The table holds no calls. Leave their rules out, or use export.")
    if annotations and not plot:
        raise InputError("The table holds no annotation. Leave --annotation out, or use --plot.")
    reader = open_reader(store)
    window, rules = find_window(reader, region), choose_rules(reader, **changed)
    if plot:
        plain = not (sys.stdout.encoding or "").lower().startswith("utf")
        width = shutil.get_terminal_size().columns
        click.echo(plot_text(reader, window, rules, width, plain, annotations, types))
    else:
        labels = rules.labels if changed["labels"] else reader.labels
        sys.stdout.writelines(table_lines(reader, window, labels, size or 1))
