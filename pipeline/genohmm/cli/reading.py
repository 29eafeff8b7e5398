"""What the commands that read a result share."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from .help import Flag

store_argument = click.argument("store", metavar="OUT.zarr")

_rule = partial(
    click.option, cls=Flag, heading="Which features are called, if not by the model's own rules"
)
_RULES = (
    _rule(
        "--label",
        "labels",
        multiple=True,
        metavar="NAME",
        callback=lambda context, option, names: names or None,
        help="Take this label, or on a per-state store this state. May be repeated.",
    ),
    _rule(
        "--decoding",
        type=click.Choice(["viterbi", "posterior"]),
        help="Call from the Viterbi path, or from the likeliest label at each base.",
    ),
    _rule("--threshold", type=float, metavar="P", help="Call where the posterior is P or more."),
    _rule("--merge", type=int, metavar="BASES", help="Join features up to this far apart."),
    _rule("--min-length", type=int, metavar="BASES", help="Drop shorter features."),
    _rule(
        "--max-unknown",
        type=float,
        metavar="SHARE",
        help="Drop genes with a larger share of unknown or masked bases. [default: 0.5]",
    ),
)


def rule_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The flags that change a model's own rules, named as `choose_rules` takes them."""
    for option in reversed(_RULES):
        command = option(command)
    return command


def type_option(usual: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    help = f"Take this type from an annotation. May be repeated. [default: {usual}]"
    return click.option("--type", "types", multiple=True, metavar="TYPE", help=help)


def annotation_options(
    purpose: str = "Add a track from this file", usual: str = "gene, or beside spliced genes CDS"
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    help = f"{purpose}: BED, GFF3, GTF or GenBank. May be repeated."
    files = click.option(
        "--annotation", "annotations", multiple=True, type=Path, metavar="FILE", help=help
    )
    return lambda command: files(type_option(usual)(command))


def require_annotations(annotations: tuple[Path, ...], types: tuple[str, ...]) -> None:
    if types and not annotations:
        raise click.UsageError("--type goes with --annotation.")
