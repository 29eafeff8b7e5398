import logging
from pathlib import Path
from typing import Any

import click

from genohmm.errors import InputError

from ..help import Command
from ..reading import annotation_options, require_annotations, rule_options, store_argument


@click.command("report", Command)
@store_argument
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="FILE",
    help="The page to write. [default: OUT.html, in the current folder]",
)
@click.option("--title", metavar="TEXT", help="The heading. [default: the genome's file name]")
@annotation_options("Add a track, and each state's fold enrichment, from this file")
@rule_options
def command(
    store: str,
    output: Path | None,
    title: str | None,
    annotations: tuple[Path, ...],
    types: tuple[str, ...],
    **changed: Any,
) -> None:
    """Write one HTML page about a result, which works offline.

    It shows what was found, an overview of the genome to zoom into, the training, the model and
    the provenance.
    """
    require_annotations(annotations, types)
    from genohmm.api.opening import open_reader
    from genohmm.plots.report.page import write_report
    from genohmm.results.features import choose_rules

    reader = open_reader(store)
    output = output or Path(Path(str(reader.path)).name.removesuffix(".zarr") + ".html")
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a report is a web page. End its name in .html.")
    write_report(reader, choose_rules(reader, **changed), output, title, annotations, types)
    logging.getLogger("genohmm").info("Wrote %s. Open it in a browser.", output)
