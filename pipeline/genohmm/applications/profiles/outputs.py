"""The files that `build`, `search` and `align` write."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from genohmm.errors import InputError
from genohmm.export.text_file import format_suffix, text_output
from genohmm.files import PathLike, check_output
from genohmm.genome.inputs import GenomeLike, local_files
from genohmm.progress import log


def suffix_of(output: PathLike) -> str:
    return format_suffix(Path(output))


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[GenomeLike | None]) -> None:
    paths = [Path(output) for output in outputs if output is not None]
    files = [file for given in inputs if given for file in local_files(given)]
    for n, path in enumerate(paths):
        if path.resolve() in (other.resolve() for other in paths[:n]) and path != Path(os.devnull):
            raise InputError(f"{path} is named for two outputs. Give each its own file.")
        if path != Path("-"):
            check_output(path, files)


@contextmanager
def writing(output: PathLike) -> Iterator[TextIO]:
    """`-` is standard output."""
    path = None if os.fspath(output) == "-" else Path(output)
    with text_output(path) as text:
        yield text
    if path:
        log.info("Wrote %s.", output)
