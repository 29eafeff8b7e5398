"""The options of a job. Each field is both a keyword argument and a command-line flag."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from genohmm.errors import suggest

from .compute import Compute
from .decoding import Decoding
from .output import Output
from .selection import Selection
from .training import Training

__all__ = ["Compute", "Decoding", "Output", "Selection", "Settings", "Training"]


@dataclass(frozen=True)
class Settings:
    compute: Compute = field(default_factory=Compute)
    selection: Selection = field(default_factory=Selection)
    training: Training | None = None
    decoding: Decoding = field(default_factory=Decoding)
    output: Output = field(default_factory=Output)

    @classmethod
    def of(cls, options: Mapping[str, Any], *groups: type) -> "Settings":
        """Sort keyword arguments into `Compute`, `Selection` and the other `groups`."""
        names = {group: [f.name for f in fields(group)] for group in (Compute, Selection, *groups)}
        known = [name for group in names.values() for name in group]
        for name in options:
            if name not in known:
                raise TypeError(f"Unexpected keyword argument {name!r}. {suggest(name, known)}")
        return cls(
            **{
                group.__name__.lower(): group(**{n: options[n] for n in own if n in options})
                for group, own in names.items()
            }
        )
