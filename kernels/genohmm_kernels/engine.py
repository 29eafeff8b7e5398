"""Choosing the form for a machine, and sweeping chunks with logs wherever that form must stop."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np

from .arcs.form import ArcForm, ArcSweep
from .blocks.form import BlockForm, BlockSweep
from .chunks import Reading, Sweep
from .emissions import Emissions
from .machine import Array, Floats, Machine
from .semirings import Best, Logs, Scaled
from .words.form import WordForm, WordSweep, smoothing_length, word_length


class Form(Enum):
    WORDS = auto()
    BLOCKS = auto()
    LIVE = auto()
    LOGS = auto()


class Engine:
    """A machine with the tables of its forms, each built on first use. Threads may share one.

    `bases` is the usual length of a sweep, which decides how large a table pays. `beam` makes
    Viterbi drop states that many nats behind the best. `form` is for tests, and is used if it can.
    """

    def __init__(
        self, machine: Machine, bases: int, beam: float = np.inf, form: Form | None = None
    ) -> None:
        self.machine, self.beam = machine, beam
        self.emissions = Emissions(machine)
        self.word = word_length(machine, self.emissions, bases)
        if form is None or (form is Form.WORDS and not self.word):
            arcs = Form.BLOCKS if self.emissions.values.all() else Form.LIVE
            form = Form.WORDS if self.word else arcs
        self.form = form
        self._sweeps: dict[tuple[Form, bool, int], Callable[[Reading], Sweep]] = {}

    def sweep(self, reading: Reading, best: bool, form: Form, posterior: Array | None) -> Sweep:
        """`posterior` is what the sweep will fill, if anything."""
        word = self.word if form is Form.WORDS else 0
        if word and posterior is not None:
            word = smoothing_length(self.machine, word, posterior)
        if (key := (form, best, word)) not in self._sweeps:
            self._sweeps[key] = self._prepare(*key)
        return self._sweeps[key](reading)

    def _prepare(self, form: Form, best: bool, word: int) -> Callable[[Reading], Sweep]:
        parts = (self.machine, self.emissions)
        if form is Form.WORDS:
            return partial(WordSweep, WordForm(*parts, Best() if best else Scaled(), word))
        if best:
            return partial(ArcSweep, ArcForm(*parts, Best(), self.beam))
        if form is Form.LOGS or not (scaled := ArcForm(*parts, Scaled())).is_usable:
            return partial(ArcSweep, ArcForm(*parts, Logs()))
        if form is Form.BLOCKS:
            return partial(BlockSweep, BlockForm(scaled))
        return partial(ArcSweep, scaled)


class Sweeper:
    """Forward and backward through all chunks of one reading; with `best`, for Viterbi.

    `posterior` is what `smooth` will fill, which the choice of tables depends on.
    """

    def __init__(
        self, engine: Engine, reading: Reading, best: bool, posterior: Array | None = None
    ) -> None:
        self.engine, self.reading, self.best, self._posterior = engine, reading, best, posterior
        prunes = reading.allowed is not None or (best and engine.beam < np.inf)
        self._used = [engine.sweep(reading, best, Form.LIVE if prunes else engine.form, posterior)]

    @cached_property
    def _safe(self) -> Sweep:
        self._used.append(self.engine.sweep(self.reading, self.best, Form.LOGS, None))
        return self._used[-1]

    def forward(self) -> None:
        """Fill `alpha`, `gain` and `death`, given `alpha[0]`."""
        done, count = 0, len(self.reading.chunks.begin)
        while (done := done + self._used[0].forward(done, count)) < count:
            done += self._safe.forward(done, done + 1)

    def _from_the_right(self, method: Callable[[Sweep, int, int], int]) -> None:
        left = len(self.reading.chunks.begin)
        while (left := left - method(self._used[0], 0, left)) > 0:
            left -= method(self._safe, left - 1, left)

    def count(self, arcs: Floats, emissions: Floats) -> None:
        """Fill `gamma`, given it at the end of each sequence, and add the expected counts."""
        self._from_the_right(lambda sweep, first, last: sweep.backward(first, last, True, None))
        for sweep in self._used:
            sweep.add_counts(arcs, emissions)

    def smooth(self) -> None:
        """Fill `gamma`, and `posterior[position, label]` if there is one."""
        self._from_the_right(
            lambda sweep, first, last: sweep.backward(first, last, False, self._posterior)
        )

    def trace(self, path: Array) -> Floats:
        """Fill `gamma` and the best `path`. Returns each chunk's share of its log-probability."""
        scores = np.empty(len(self.reading.chunks.begin))
        self._from_the_right(lambda sweep, first, last: sweep.trace(first, last, path, scores))
        return scores
