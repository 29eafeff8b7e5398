"""What `run` and `decode` share."""

from collections.abc import Callable
from typing import Any

import click

import genohmm

output_option = click.option(
    "-o", "--output", required=True, metavar="OUT.zarr", help="The store to write."
)


def produce(function: Callable[..., "genohmm.Result"], arguments: dict[str, Any]) -> None:
    from genohmm.output.summary import summarise, summary_text
    from genohmm.store.reader import StoreReader

    result = function(**arguments)
    summary = summarise(StoreReader(result.path))
    if not arguments["quiet"]:
        click.echo(summary_text(summary), err=True)
    for warning in summary["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
