"""Progress: a bar on a terminal, and one plain line per step in a log."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tqdm import tqdm

from genohmm.text import bases_text

log = logging.getLogger("genohmm")


@dataclass
class Step:
    bar: Any
    note: str = ""  # added to the step's closing line
    is_replayed: bool = False  # so its speed means nothing

    def advance(self, bases: int) -> None:
        self.bar.update(bases)

    def extend(self, bases: int) -> None:
        """More work has turned up."""
        self.bar.total += bases


@contextmanager
def step(name: str, bases: int) -> Iterator[Step]:
    """Shown only where the `genohmm` logger lets INFO through, as the command line does."""
    shown = log.isEnabledFor(logging.INFO) and sys.stderr.isatty()
    layout = "{desc} {percentage:3.0f}% |{bar}| {rate_fmt}, {remaining} left"
    began = time.perf_counter()
    with tqdm(
        desc=name,
        total=bases,
        unit="b",
        unit_scale=True,
        leave=False,
        disable=not shown,
        bar_format=layout,
        dynamic_ncols=True,
    ) as bar:
        yield (current := Step(bar))
    seconds = time.perf_counter() - began
    speed = f"{seconds:.1f} s, {bases_text(bases / seconds)}/s"
    log.info("%s: %s%s", name, current.note, "from saved work" if current.is_replayed else speed)
