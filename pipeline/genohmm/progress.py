"""Progress: a bar on a terminal, and one plain line per step in a log."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from tqdm import tqdm

from genohmm.text import DNA_UNITS, Units

log = logging.getLogger("genohmm")


@dataclass(eq=False)
class Step:
    bar: Any
    note: str = ""  # added to the step's closing line
    is_replayed: bool = False  # so its speed means nothing
    has_compiled: bool = False  # so its speed means little

    def advance(self, bases: int) -> None:
        if self.has_compiled and not self.bar.disable:
            self.bar.set_postfix_str("", refresh=False)
        self.bar.update(bases)

    def extend(self, bases: int) -> None:
        """More work has turned up."""
        self.bar.total += bases


_open_steps: list[Step] = []


@cache
def _log_compiling() -> None:
    log.info("compiling for this processor; later runs will find the code in the cache")


def say_compiling(kernel: str = "") -> None:
    """From any thread. A bar shows it while it lasts, and a log is told once."""
    if all(current.bar.disable for current in _open_steps):
        _log_compiling()
    for current in _open_steps[-1:]:
        current.has_compiled = True
        if not current.bar.disable:
            current.bar.set_postfix_str("compiling")


@contextmanager
def step(name: str, bases: int, units: Units = DNA_UNITS) -> Iterator[Step]:
    """Shown only where the `genohmm` logger lets INFO through, as the command line does."""
    shown = log.isEnabledFor(logging.INFO) and sys.stderr.isatty()
    layout = "{desc} {percentage:3.0f}% |{bar}| {rate_fmt}, {remaining} left{postfix}"
    began = time.perf_counter()
    with tqdm(
        desc=name,
        total=bases,
        unit="b" if units == DNA_UNITS else f" {units.symbol}s",
        unit_scale=True,
        leave=False,
        disable=not shown,
        bar_format=layout,
        dynamic_ncols=True,
    ) as bar:
        _open_steps.append(current := Step(bar))
        try:
            yield current
        finally:
            _open_steps.remove(current)
    seconds = time.perf_counter() - began
    speed = f"{seconds:.1f} s, {units.size(bases / seconds)}/s"
    if current.has_compiled:
        speed = f"{seconds:.1f} s, with compiling"
    log.info("%s: %s%s", name, current.note, "from saved work" if current.is_replayed else speed)
