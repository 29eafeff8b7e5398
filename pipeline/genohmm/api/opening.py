"""Opening a store with the application of its model."""

from genohmm.applications.registry import application_of
from genohmm.files import PathLike
from genohmm.results.reader import ResultReader


def open_reader(path: PathLike) -> ResultReader:
    return ResultReader(path, application_of)
