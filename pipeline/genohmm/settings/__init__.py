"""The options of a job. Each field is both a keyword argument and a command-line flag.

A group is a dataclass, which declares its options. The `TypedDict` beside it says what a caller
may pass for each, which is what type checkers and editors read.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from .compute import Compute
from .decoding import Decoding
from .option import Options, sort_keywords
from .output import Output
from .selection import Selection
from .training import Training

__all__ = ["Compute", "Decoding", "Output", "Selection", "Settings", "Training"]

G = TypeVar("G", bound=Options)


@dataclass(frozen=True)
class Settings:
    compute: Compute = field(default_factory=Compute)
    selection: Selection = field(default_factory=Selection)
    training: Training | None = None
    decoding: Decoding = field(default_factory=Decoding)
    output: Output = field(default_factory=Output)
    applications: tuple[Options, ...] = ()  # the groups that applications have brought
    revision: int = 0  # of the results of the model's application

    def own(self, group: type[G]) -> G:
        """An application's options, at their defaults if this command does not take them."""
        return next((one for one in self.applications if isinstance(one, group)), group())

    @classmethod
    def of(cls, options: Mapping[str, Any], *groups: type) -> "Settings":
        """Sort keyword arguments into `Compute`, `Selection` and the other `groups`."""
        made = {type(one): one for one in sort_keywords(options, Compute, Selection, *groups)}
        return cls(
            compute=made.pop(Compute),
            selection=made.pop(Selection),
            training=made.pop(Training, None),
            decoding=made.pop(Decoding, Decoding()),
            output=made.pop(Output, Output()),
            applications=tuple(made.values()),
        )
