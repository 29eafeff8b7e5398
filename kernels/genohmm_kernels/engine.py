"""Choosing the form for a machine, and sweeping chunks with logs wherever that form must stop."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .arcs.form import ArcForm, ArcSweep
from .chunks import Reading, Sweep
from .emissions import Emissions
from .machine import Array, Floats, Machine
from .semirings import Best, Logs, Scaled, Semiring
from .words.form import WordForm, WordSweep, word_length


class Engine:
    """A machine with the tables of its forms, each built on first use. Threads may share one.

    `bases` is the usual length of a sweep, which decides how large a table pays. `beam` makes
    Viterbi drop states that many nats behind the best. `longest_word` caps the word length:
    0 leaves the arc form, and -1 only its log-domain half.
    """

    def __init__(
        self, machine: Machine, bases: int, beam: float = np.inf, longest_word: int = 8
    ) -> None:
        self.machine, self.beam = machine, beam
        self.emissions = Emissions(machine)
        self.word = min(word_length(machine, self.emissions, bases), longest_word)
        self._forms: dict[tuple[type, int], WordForm | ArcForm] = {}

    def sweep(self, reading: Reading, semiring: Semiring, word: int = 0) -> Sweep:
        """A sweep by words of length `word`, or by arcs if that is 0."""
        key = (type(semiring), word)
        if key not in self._forms:
            self._forms[key] = (
                WordForm(self.machine, self.emissions, semiring, word)
                if word and not isinstance(semiring, Logs)
                else ArcForm(self.machine, self.emissions, semiring, self.beam)
            )
        form = self._forms[key]
        if isinstance(form, WordForm):
            return WordSweep(form, reading)
        return ArcSweep(form, reading) if form.is_usable else self.sweep(reading, Logs())


class Sweeper:
    """Forward and backward through all chunks of one reading."""

    def __init__(self, engine: Engine, reading: Reading, best: bool) -> None:
        self.engine, self.reading, self.best = engine, reading, best
        self.semiring: Semiring = Best() if best else Scaled() if engine.word >= 0 else Logs()
        by_arcs = reading.allowed is not None or (best and engine.beam < np.inf)
        self.word = 0 if by_arcs else max(engine.word, 0)
        self.fast = engine.sweep(reading, self.semiring, self.word)
        self._used = [self.fast]

    @cached_property
    def _safe(self) -> Sweep:
        self._used.append(self.engine.sweep(self.reading, Best() if self.best else Logs()))
        return self._used[-1]

    def forward(self) -> None:
        """Fill `alpha`, `gain` and `death`, given `alpha[0]`."""
        done, count = 0, len(self.reading.chunks.begin)
        while (done := done + self.fast.forward(done, count)) < count:
            done += self._safe.forward(done, done + 1)

    def _from_the_right(self, fast: Sweep, method: Callable[[Sweep, int, int], int]) -> None:
        left = len(self.reading.chunks.begin)
        while (left := left - method(fast, 0, left)) > 0:
            left -= method(self._safe, left - 1, left)

    def count(self, arcs: Floats, emissions: Floats) -> None:
        """Fill `gamma`, given it at the end of each sequence, and add the expected counts."""
        self._from_the_right(self.fast, lambda s, first, last: s.backward(first, last, True, None))
        for sweep in self._used:
            sweep.add_counts(arcs, emissions)

    def smooth(self, posterior: Array | None) -> None:
        """Fill `gamma`, and `posterior[position, label]` if there is one."""
        fast = self.fast
        if self.word > 1 and posterior is not None:
            fast = self.engine.sweep(self.reading, self.semiring, 1)
        self._from_the_right(fast, lambda s, first, last: s.backward(first, last, False, posterior))

    def trace(self, path: Array) -> Floats:
        """Fill `gamma` and the best `path`. Returns each chunk's share of its log-probability."""
        scores = np.empty(len(self.reading.chunks.begin))
        self._from_the_right(self.fast, lambda s, first, last: s.trace(first, last, path, scores))
        return scores
