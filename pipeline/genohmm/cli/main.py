"""The `genohmm` program: finds the commands, and turns errors into messages and exit codes."""

import gc
import logging
import os
import signal
import sys
from typing import Any

import click

import genohmm
from genohmm.cluster.signals import unwinding_on_signals
from genohmm.cluster.ulimits import (
    COMPUTING_BYTES,
    READING_BYTES,
    adapt_to_limits,
    explaining_exhaustion,
    require_address_space,
)
from genohmm.errors import GenohmmError, InputError
from genohmm.progress import say_compiling
from genohmm_kernels.announcing import on_compile

from .commands import (
    align,
    build,
    cache,
    decode,
    evaluate,
    export,
    info,
    models,
    paths,
    plot,
    report,
    run,
    score,
    search,
    simulate,
    train,
    verify,
    view,
)
from .completion import add_completion
from .help import Program
from .options import quiet_option


@click.group(
    cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(genohmm.__version__, prog_name="genohmm")
@quiet_option
@click.pass_context
def program(context: click.Context) -> None:
    """Hidden Markov models over whole genomes.

    \b
      genohmm run genome.fa.gz -m cpg -o genome.zarr
      genohmm export genome.zarr -o islands.bed

    'genohmm COMMAND --help' gives a command's examples and flags.
    """
    command = program.commands[str(context.invoked_subcommand)]
    if command not in (run.command, decode.command):  # which check for themselves, for --json
        computes = any(command is module.command for module in _COMPUTING)
        require_address_space(COMPUTING_BYTES if computes else READING_BYTES)


def _just_one(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> Any:
    if len(set(values)) > 1:
        raise click.BadParameter(f"'{context.info_name}' takes only one.")
    return values[0] if values else None


_COMPUTING = (run, decode, train, score, paths, simulate, build, search, align)
_READING = (info, export, view, plot, report, evaluate, verify)

for _module in (*_COMPUTING, *_READING, models, cache):
    _command = _module.command
    program.add_command(_command)
    add_completion(_command, takes_profiles=_module in (search, align))
    if not any(_option.name == "quiet" for _option in _command.params):
        quiet_option(_command)
    # Other commands take several of these, so keeping just the last would pass unnoticed.
    for _option in _command.params:
        is_single = isinstance(_option, click.Option) and not _option.multiple
        if is_single and _option.name in ("model", "region", "labels"):
            _option.multiple, _option.callback = True, _just_one


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        click.echo(prefix + record.getMessage(), err=True)


class _Terminated(KeyboardInterrupt):
    """By a signal other than Ctrl-C, which ends a command in the same way."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.number = number


def run_program(arguments: list[str] | None = None) -> int:
    """Returns the exit code: 2 for bad input or usage, 128 + a signal's number, or else 1."""
    log, messages = logging.getLogger("genohmm"), _Messages()
    log.addHandler(messages)
    log.setLevel(logging.INFO)
    try:
        with (
            unwinding_on_signals(_Terminated),
            explaining_exhaustion(),
            on_compile(say_compiling),
        ):
            code = program.main(arguments, "genohmm", standalone_mode=False)
        sys.stdout.flush()
        return code if isinstance(code, int) else 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort as error:
        click.echo("Interrupted.", err=True)
        return 128 + int(getattr(error.__cause__, "number", signal.SIGINT))
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (GenohmmError, OSError) as error:
        click.echo(f"Error: {error}", err=True)
        return 2 if isinstance(error, InputError) else 1
    finally:
        log.removeHandler(messages)
        log.setLevel(logging.NOTSET)


def main() -> None:
    # Importing makes many objects that stay, which Python would search again and again.
    gc.set_threshold(100_000)
    # Nothing here multiplies large matrices, and OpenBLAS's idle threads spin at first.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    adapt_to_limits()
    code = run_program()
    gc.freeze()
    sys.exit(code)
