"""What Tab offers for a value. Left alone, click would offer nothing, not even the files."""

import glob
from collections.abc import Callable, Iterable
from functools import partial

import click
from click.shell_completion import CompletionItem


def _models() -> Iterable[str]:
    from genohmm.api.models import builtin_files

    return builtin_files()


def _formats() -> Iterable[str]:
    from genohmm.export.export import FORMATS

    return FORMATS


def _complete(
    known: Callable[[], Iterable[str]], context: click.Context, typed: str
) -> list[CompletionItem]:
    names = [name for name in known() if name.startswith(typed)]
    if not names:
        return [CompletionItem(typed, "file")]
    files = glob.glob(glob.escape(typed) + "*") if known is _models else []
    return [CompletionItem(name) for name in (*names, *sorted(files))]


def add_completion(command: click.Command, takes_profiles: bool) -> None:
    known = {"format": _formats} | ({} if takes_profiles else {"model": _models})
    for parameter in command.params:
        if parameter.type.name in ("text", "Path"):
            complete = partial(_complete, known.get(str(parameter.name), tuple))
            parameter.shell_complete = complete  # type: ignore[method-assign]
