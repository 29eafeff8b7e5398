"""What `run` and `decode` share."""

import json
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from genohmm.cluster.ulimits import COMPUTING_BYTES, explaining_exhaustion, require_address_space
from genohmm.errors import GenohmmError
from genohmm.progress import log
from genohmm.remote.urls import shown
from genohmm.settings import Settings
from genohmm.text import counted, size_text

F = TypeVar("F", bound=Callable[..., Any])
_EXPORTED = (".bed", ".gff", ".gff3", ".gtf", ".gbk", ".tsv", ".txt", ".fa", ".faa", ".bw")

output_option = click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUT.zarr",
    help="The store to write: a folder, or s3://BUCKET/KEY.",
)


def report_options(function: F) -> F:
    as_json = click.option("--json", "as_json", is_flag=True, help="Print a summary as JSON.")
    dry_run = click.option(
        "--dry-run", is_flag=True, help="Print the tasks, memory, output size and batch script."
    )
    return dry_run(as_json(function))


def run_and_report(arguments: dict[str, Any], *groups: type) -> None:
    """`groups` are the command's own options, besides those of every job."""
    as_json, dry_run = arguments.pop("as_json"), arguments.pop("dry_run")
    genome, model, output = (arguments.pop(name) for name in ("genome", "model", "output"))
    if Path(output.removesuffix(".gz")).suffix.lower() in _EXPORTED:
        log.warning(
            "%s will be a folder in the zarr format, whatever its name. Name it OUT.zarr, and "
            "'genohmm export OUT.zarr -o FILE' then writes other formats.",
            shown(output),
        )
    began = time.monotonic()
    try:
        require_address_space(COMPUTING_BYTES)
        with explaining_exhaustion():
            from genohmm.api.runs import dry_run_job, run_job
            from genohmm.results.summary import summary_text

            settings = Settings.of(arguments, *groups)
            summary = (dry_run_job if dry_run else run_job)(genome, model, output, settings)
    except (GenohmmError, OSError, KeyboardInterrupt) as error:
        if as_json:
            failure = {"status": "failed", "output": shown(output)}
            failure["error"] = str(error) or "Interrupted."
            click.echo(json.dumps(failure, indent=2))
        raise
    if as_json:
        click.echo(json.dumps(summary | {"seconds": round(time.monotonic() - began, 3)}, indent=2))
    elif dry_run:
        click.echo(_forecast_text(summary))
    if not dry_run and log.isEnabledFor(logging.INFO):
        click.echo(summary_text(summary), err=True)


def _forecast_text(forecast: dict[str, Any]) -> str:
    from genohmm.alphabet import alphabet_spelt

    sizes = {key[:-6]: size_text(size) for key, size in forecast.items() if key.endswith("_bytes")}
    status = [forecast["status"]]
    if forecast["changes"]:
        status.append(f"it differs in {'; '.join(forecast['changes'])}")
    if forecast["resumed"]:
        status.append("resuming saved work")
    workers, processes = forecast["workers"], forecast["processes"]
    layout = f"{workers:,} in {counted(processes, 'process', 'processes')}" if workers else "all"
    task = alphabet_spelt(forecast["alphabet"]).units.size(forecast["task_bases"])
    lines = {
        "result": f"{forecast['output']}: {', '.join(status)}",
        "tasks": f"{forecast['tasks']:,} to decode, of up to {task}",
        "workers": f"{layout} ({forecast['cluster']})",
        "memory": f"about {sizes['worker']} per worker, and {sizes['process']} per process",
        "output size": f"about {sizes['output']}; the disk has {sizes['free']} free",
        "batch script": f"\n{script.rstrip()}" if (script := forecast["batch_script"]) else "none",
    }
    return "\n".join(f"{name:<15} {text}" for name, text in lines.items())
