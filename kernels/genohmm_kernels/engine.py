"""Choosing the form for an HMM, and sweeping chunks with logs wherever that form must stop."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np

from .arcs.form import ArcForm, ArcSweep
from .arrays import Array, Floats
from .blocks.form import BlockForm, BlockSweep
from .chunks import Observations, Sweep
from .emissions import Emissions
from .hmm import Hmm
from .semirings import Best, Logs, Scaled
from .words.form import WordForm, WordSweep, choose_smoothing, word_length


class Form(Enum):
    WORDS = auto()
    BLOCKS = auto()
    ARCS = auto()
    LOGS = auto()


class Engine:
    """An HMM with the tables of its forms, each built on first use. Threads may share one.

    `bases` is the usual length of a sweep, which decides how large a table pays. `beam` makes
    Viterbi drop states that many nats behind the best. `form` is for tests, and is used if it can.
    """

    def __init__(
        self, hmm: Hmm, bases: int, beam: float = np.inf, form: Form | None = None
    ) -> None:
        self.hmm, self.beam = hmm, beam
        self.emissions = Emissions(hmm)
        self.word = word_length(hmm, self.emissions, bases)
        if form is None or (form is Form.WORDS and not self.word):
            arcs = Form.BLOCKS if self.emissions.values.all() else Form.ARCS
            form = Form.WORDS if self.word else arcs
        self.form = form
        self._word_forms: dict[tuple[bool, int], WordForm] = {}
        self._sweeps: dict[tuple[Form, bool], Callable[[Observations], Sweep]] = {}

    def sweep(
        self, observations: Observations, best: bool, form: Form, posterior: Array | None
    ) -> Sweep:
        """`posterior` is what the sweep will fill, if anything."""
        if form is Form.WORDS:
            word, columns = choose_smoothing(self.hmm, self.word, posterior)
            return WordSweep(self._word_form(best, word), observations, columns)
        if (form, best) not in self._sweeps:
            self._sweeps[form, best] = self._prepare(form, best)
        return self._sweeps[form, best](observations)

    def _word_form(self, best: bool, word: int) -> WordForm:
        if (best, word) not in self._word_forms:
            semiring = Best() if best else Scaled()
            self._word_forms[best, word] = WordForm(self.hmm, self.emissions, semiring, word)
        return self._word_forms[best, word]

    def _prepare(self, form: Form, best: bool) -> Callable[[Observations], Sweep]:
        parts = (self.hmm, self.emissions)
        if best:
            return partial(ArcSweep, ArcForm(*parts, Best(), self.beam))
        if form is Form.LOGS or not (scaled := ArcForm(*parts, Scaled())).is_usable:
            return partial(ArcSweep, ArcForm(*parts, Logs()))
        if form is Form.BLOCKS:
            return partial(BlockSweep, BlockForm(scaled))
        return partial(ArcSweep, scaled)


class Sweeper:
    """Forward and backward through all chunks of some observations; with `best`, for Viterbi.

    `posterior` is what `smooth` will fill, which the choice of tables depends on.
    """

    def __init__(
        self, engine: Engine, observations: Observations, best: bool, posterior: Array | None = None
    ) -> None:
        self.engine, self.observations, self.best, self._posterior = (
            engine,
            observations,
            best,
            posterior,
        )
        prunes = observations.allowed is not None or (best and engine.beam < np.inf)
        self._used = [
            engine.sweep(observations, best, Form.ARCS if prunes else engine.form, posterior)
        ]

    @cached_property
    def _safe(self) -> Sweep:
        self._used.append(self.engine.sweep(self.observations, self.best, Form.LOGS, None))
        return self._used[-1]

    def forward(self) -> None:
        """Fill `alpha`, `gain` and `impossible_at`, given `alpha[0]`."""
        done, count = 0, len(self.observations.chunks.begin)
        while (done := done + self._used[0].forward(done, count)) < count:
            done += self._safe.forward(done, done + 1)

    def _from_the_right(self, method: Callable[[Sweep, int, int], int]) -> None:
        left = len(self.observations.chunks.begin)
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
        scores = np.empty(len(self.observations.chunks.begin))
        self._from_the_right(lambda sweep, first, last: sweep.trace(first, last, path, scores))
        return scores
