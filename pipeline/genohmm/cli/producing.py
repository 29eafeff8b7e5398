"""What `run` and `decode` share."""

import json
import time
from collections.abc import Callable
from typing import Any, TypeVar

import click

from genohmm.errors import GenohmmError
from genohmm.settings import Settings

F = TypeVar("F", bound=Callable[..., Any])

output_option = click.option(
    "-o", "--output", required=True, metavar="OUT.zarr", help="The store to write."
)


def report_options(function: F) -> F:
    as_json = click.option("--json", "as_json", is_flag=True, help="Print a summary as JSON.")
    dry_run = click.option(
        "--dry-run", is_flag=True, help="Print the tasks, memory, output size and batch script."
    )
    return dry_run(as_json(function))


def produce(arguments: dict[str, Any], *groups: type) -> None:
    """`groups` are the command's own options, besides those of every job."""
    from genohmm.api import results
    from genohmm.jobs.producing import foresee_result
    from genohmm.output.summary import summary_text

    as_json, dry_run = arguments.pop("as_json"), arguments.pop("dry_run")
    genome, model, output = (arguments.pop(name) for name in ("genome", "model", "output"))
    began = time.monotonic()
    try:
        settings = Settings.of(arguments, *groups)
        summary = (foresee_result if dry_run else results.produce)(genome, model, output, settings)
    except (GenohmmError, OSError, KeyboardInterrupt) as error:
        if as_json:
            failure = {"status": "failed", "output": output, "error": str(error) or "Interrupted."}
            click.echo(json.dumps(failure, indent=2))
        raise
    if as_json:
        click.echo(json.dumps(summary | {"seconds": round(time.monotonic() - began, 3)}, indent=2))
    elif dry_run:
        click.echo(_forecast_text(summary))
    if not dry_run and not settings.compute.quiet:
        click.echo(summary_text(summary), err=True)


def _forecast_text(forecast: dict[str, Any]) -> str:
    from genohmm.jobs.needs import size_text
    from genohmm.progress import bases_text

    sizes = {key[:-6]: size_text(size) for key, size in forecast.items() if key.endswith("_bytes")}
    changes = [f"it differs in {'; '.join(forecast['changes'])}"] * bool(forecast["changes"])
    status = [forecast["status"], *changes, *["resuming saved work"] * forecast["resumed"]]
    workers, processes = forecast["workers"], forecast["processes"]
    shape = f"{workers:,} in {processes:,} process{'es' * (processes != 1)}" if workers else "all"
    lines = {
        "result": f"{forecast['output']}: {', '.join(status)}",
        "tasks": f"{forecast['tasks']:,} to decode, of up to {bases_text(forecast['task_bases'])}",
        "workers": f"{shape} ({forecast['cluster']})",
        "memory": f"about {sizes['worker']} per worker, and {sizes['process']} per process",
        "output size": f"about {sizes['output']}; the disk has {sizes['free']} free",
        "batch script": f"\n{script.rstrip()}" if (script := forecast["batch_script"]) else "none",
    }
    return "\n".join(f"{name:<15} {text}" for name, text in lines.items())
