import json
from pathlib import Path

import click

from ..help import Command
from ..reading import annotation_options, require_annotations, store_argument


@click.command("info", Command)
@store_argument
@annotation_options("Show each state's fold enrichment in this file's features", "each type")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the provenance.")
def command(
    store: str, annotations: tuple[Path, ...], types: tuple[str, ...], as_json: bool
) -> None:
    """Describe a result: its genome, model, training, features and states.

    \b
      genohmm info genome.zarr
      genohmm info states.zarr --annotation genes.gff3 --annotation repeats.bed
    """
    require_annotations(annotations, types)
    from genohmm.api.opening import open_reader
    from genohmm.results.composition import composition, composition_rows, needs_explaining
    from genohmm.results.summary import summarise, summary_text
    from genohmm.results.transitions import impossible_transitions
    from genohmm.text import aligned

    reader = open_reader(store)
    summary = summarise(reader)
    if reader.per_state:
        summary["impossible_transitions"] = impossible_transitions(reader)
    parts = [summary_text(summary)]
    if needs_explaining(reader):
        summary["composition"] = composition(reader)
        parts.append(aligned(composition_rows(reader, summary["composition"]), {0, -1}))
    if annotations:
        from genohmm.results.enrichment import enrichment, enrichment_rows, read_annotations

        summary["enrichment"] = enrichment(reader, read_annotations(annotations), types)
        table = aligned(enrichment_rows(reader, summary["enrichment"]), {0})
        parts.append(f"fold enrichment\n{table}")
    if as_json:
        click.echo(json.dumps(summary | {"provenance": reader.about["provenance"]}, indent=2))
        return
    click.echo("\n\n".join(parts))
    for warning in summary["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
