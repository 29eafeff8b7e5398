"""Writing text to a file that appears whole, or to standard output."""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from genohmm.errors import InputError
from genohmm.export.bgzf import BLOCK, BgzfWriter
from genohmm.files import PathLike, check_output, replacing
from genohmm.genome.inputs import GenomeLike, local_files
from genohmm.progress import log

_GZIP = (".gz", ".bgz")


def suffix_of(output: PathLike) -> str:
    """That of the format, before any of gzip."""
    path = Path(os.fspath(output).lower())
    return path.with_suffix("").suffix if path.suffix in _GZIP else path.suffix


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
    """`-` is standard output, and a name that ends in `.gz` is compressed."""
    if os.fspath(output) == "-":
        yield sys.stdout
        return
    with replacing(path := Path(output)) as aside, open(aside, "wb") as file:
        sink = io.BufferedWriter(BgzfWriter(file), BLOCK) if path.suffix.lower() in _GZIP else file
        with io.TextIOWrapper(sink, "utf-8", newline="\n") as text:
            yield text
    log.info("Wrote %s.", output)
