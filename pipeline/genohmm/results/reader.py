"""A store together with the application that gives it meaning."""

from collections.abc import Callable
from functools import cached_property

from genohmm.files import PathLike
from genohmm.model.model import Model
from genohmm.store.reader import StoreReader

from .hooks import ResultHooks


class ResultReader(StoreReader):
    """`hooks_for` takes a model and, for messages, where it came from."""

    def __init__(self, path: PathLike, hooks_for: Callable[[Model, str], ResultHooks]) -> None:
        super().__init__(path)
        self._hooks_for = hooks_for

    @cached_property
    def hooks(self) -> ResultHooks:
        return self._hooks_for(self.model, f"the model in {self.path}")
