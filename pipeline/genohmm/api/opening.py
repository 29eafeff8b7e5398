"""Opening a store with the application of its model."""

import os

from genohmm.applications.registry import application_of
from genohmm.errors import WrongType
from genohmm.files import PathLike
from genohmm.results.reader import ResultReader


def open_reader(path: PathLike) -> ResultReader:
    if not isinstance(path, str | os.PathLike):
        raise WrongType(f"A result is opened by its path or URL, not {type(path).__name__}.")
    return ResultReader(path, application_of)
