"""`--help`, with commands listed by task and flags by purpose."""

from typing import Any

import click

_TASKS = {
    "Label a genome or proteins with a model": ("run", "decode", "train"),
    "Use a result": ("info", "export", "view", "plot", "report", "evaluate", "verify"),
    "Protein and DNA families, as profiles": ("build", "search", "align"),
    "Study a model": ("models", "score", "paths", "simulate"),
}
_OTHER_TASKS, _OTHER_FLAGS = "Housekeeping", "Options"


class Flag(click.Option):
    def __init__(self, *arguments: Any, heading: str = _OTHER_FLAGS, **more: Any) -> None:
        super().__init__(*arguments, **more)
        self.heading = heading


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            if "extra argument" in error.message and any("-o" in p.opts for p in self.params):
                raise click.UsageError(f"{error.message}. Put -o before an output.", ctx) from None
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {_OTHER_FLAGS: []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", _OTHER_FLAGS), []).append(row)
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows)


class Program(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        listed = {name for names in _TASKS.values() for name in names}
        others = [name for name in self.commands if name not in listed]
        width = max(map(len, self.commands))
        for task, names in (*_TASKS.items(), (_OTHER_TASKS, others)):
            own = [name for name in names if name in self.commands]
            if rows := [(n.ljust(width), self.commands[n].get_short_help_str(200)) for n in own]:
                with formatter.section(task):
                    formatter.write_dl(rows)
