"""Flags that commands share, made from the fields of the settings."""

import logging
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import click

from genohmm.settings import Compute, Selection
from genohmm.settings.option import flag

F = TypeVar("F", bound=Callable[..., Any])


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
    "--quiet", is_flag=True, callback=_hush, help="Print only warnings and errors."
)


def job_options(*groups: type) -> Callable[[F], F]:
    """The flags of `groups`, and those of every command that computes."""
    return options_of(*groups, Selection, Compute)


def options_of(*groups: type) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for spec in reversed([spec for group in groups for spec in fields(group) if spec.metadata]):
            kind, choices = spec.metadata["kind"], spec.metadata["choices"]
            function = click.option(
                flag(spec.name),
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
