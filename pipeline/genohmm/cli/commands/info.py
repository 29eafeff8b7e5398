import json

import click

from ..reading import store_argument


@click.command("info")
@store_argument
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the provenance.")
def command(store: str, as_json: bool) -> None:
    """Describe a result: its genome, model, training and features."""
    from genohmm.api.opening import open_reader
    from genohmm.results.summary import summarise, summary_text
    from genohmm.results.transitions import impossible_transitions

    reader = open_reader(store)
    summary = summarise(reader)
    if reader.per_state:
        summary["impossible_transitions"] = impossible_transitions(reader)
    if as_json:
        click.echo(json.dumps(summary | {"provenance": reader.about["provenance"]}, indent=2))
        return
    click.echo(summary_text(summary))
    for warning in summary["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
