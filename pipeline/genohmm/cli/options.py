"""Flags that commands share, made from the fields of the settings."""

import logging
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import click

from genohmm.settings import Compute, Selection
from genohmm.settings.option import Options, flag

from .help import Flag

F = TypeVar("F", bound=Callable[..., Any])
_ALSO = {"workers": ("-t", "--threads"), "quiet": ("-q",)}  # as other programs spell them


def _hush(context: click.Context, parameter: click.Parameter, quiet: bool) -> bool:
    if quiet:
        logging.getLogger("genohmm").setLevel(logging.WARNING)
    return quiet


genome_argument = click.argument(
    "genome", nargs=-1, required=True, callback=lambda context, parameter, paths: list(paths)
)
model_option = click.option(
    "-m", "--model", metavar="MODEL", help="A model file, result or built-in's name."
)
quiet_option = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=_hush,
    help="Print only warnings and errors.",
)


def job_options(*groups: type[Options]) -> Callable[[F], F]:
    """The flags of `groups`, and those of every command that computes."""
    return options_of(*groups, Selection, Compute)


def options_of(*groups: type[Options]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        flags = [(group, spec) for group in groups for spec in fields(group) if spec.metadata]
        for group, spec in reversed(flags):
            kind, choices = spec.metadata["kind"], spec.metadata["choices"]
            function = click.option(
                *_ALSO.get(spec.name, ()),
                flag(spec.name),
                spec.name,
                cls=Flag,
                heading=spec.metadata["heading"] or group.heading,
                type=click.Choice(choices) if choices else kind,
                is_flag=kind is bool,
                multiple=isinstance(spec.default, tuple),
                default=spec.default,
                show_default=kind is not bool and spec.default not in (None, ()),
                metavar=spec.metadata["metavar"],
                help=spec.metadata["help"],
                callback=_hush if spec.name == "quiet" else None,
            )(function)
        return function

    return decorate
