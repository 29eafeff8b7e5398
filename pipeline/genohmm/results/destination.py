"""Where an export, plot or report may be written."""

from collections.abc import Iterable
from pathlib import Path

from genohmm.errors import InputError
from genohmm.files import check_output

from .reader import ResultReader


def check_destination(
    path: Path, readers: Iterable[ResultReader], inputs: Iterable[object] = ()
) -> None:
    """Refuse a file inside a store, the genome that it was made from, and any of `inputs`."""
    inputs = list(inputs)
    for reader in readers:
        if isinstance(reader.path, Path) and reader.path.resolve() in path.resolve().parents:
            raise InputError(f"{path} is inside the result {reader.path}. Write it elsewhere.")
        inputs.append(reader.about["provenance"]["genome"])
    check_output(path, inputs)
