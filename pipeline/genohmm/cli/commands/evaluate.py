import json
from pathlib import Path
from typing import Any

import click

from ..help import Command
from ..reading import rule_options, type_option


@click.command("evaluate", Command)
@click.argument("calls")
@click.argument("truth")
@rule_options
@type_option("CDS, if it has any")
@click.option(
    "--changes", type=Path, metavar="FILE", help="Write the features that differ, as BED."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every digit.")
def command(calls: str, truth: str, as_json: bool, **options: Any) -> None:
    """Score calls against a truth: recall, precision and F1.

    Each is a store or an annotation: BED, GFF3, GTF, GenBank or a UCSC table. Features with strands
    are also scored as genes, and spliced genes by exon and by whole gene. Given two stores, new
    then old, it shows what changed.

    \b
      genohmm evaluate hg38.zarr cpgIslandExt.bed
      genohmm evaluate june.zarr may.zarr --changes changes.bed
    """
    from genohmm.api.opening import open_reader
    from genohmm.evaluation.evaluate import evaluate, evaluation_text

    card = evaluate(calls, truth, open_reader, **options)
    click.echo(json.dumps(card, indent=2) if as_json else evaluation_text(card))
