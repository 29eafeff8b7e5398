"""Choosing the form for an HMM, and sweeping chunks with it, or in logs where it cannot."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np

from .arcs.form import ArcForm, ArcSweep
from .arrays import Array, Floats
from .chunks import Observations, Sweep
from .emissions import Emissions
from .hmm import Hmm
from .pruned.form import PrunedForm, PrunedSweep
from .pruned.slots import Slots
from .semirings import Best, Logs, Scaled
from .words.form import WordForm, WordSweep, choose_smoothing, word_length

_Maker = Callable[[Observations], Sweep]
_NANOSECONDS_PER_BASE, _NANOSECONDS_PER_ARC = 35.0, 0.5  # of an E-step in the pruned form


class Form(Enum):
    """From the fastest to the one that can do everything."""

    WORDS = auto()
    PRUNED = auto()
    ARCS = auto()
    LOGS = auto()


def first_form(hmm: Hmm, bases: int, patience: float) -> Form:
    """Words are the fastest, but take some 10 s to compile for each number of states.

    So they are for work of so many `bases` in all that it would take the pruned form, which is
    compiled once for all models, over `patience` seconds. That is estimated, and never measured
    or looked up in the cache, so the same job always gives the same bits.
    """
    seconds = bases * (_NANOSECONDS_PER_BASE + _NANOSECONDS_PER_ARC * len(hmm.source)) * 1e-9
    return Form.WORDS if seconds > patience else Form.PRUNED


class Engine:
    """An HMM with the tables of its forms, each built on first use. Threads may share one.

    `bases` is the usual length of a sweep, which decides how large a table pays. `beam` makes
    Viterbi drop states that many nats behind the best. `form` is the first to be considered.
    """

    def __init__(self, hmm: Hmm, bases: int, beam: float = np.inf, form: Form = Form.WORDS) -> None:
        self.hmm, self.beam = hmm, beam
        self.emissions = Emissions(hmm)
        self.word = word_length(hmm, self.emissions, bases)
        self.form = Form.PRUNED if form is Form.WORDS and not self.word else form
        self._word_forms: dict[tuple[bool, int], WordForm] = {}
        self._makers: dict[tuple[Form, bool], _Maker | None] = {}

    def fast_form(self, best: bool, has_labels: bool) -> Form:
        """The one to try on each chunk, before logs."""
        if self.form is Form.LOGS or (best and self.beam < np.inf):
            return Form.LOGS
        if self.form is Form.WORDS and not has_labels:
            return Form.WORDS
        if self.form is not Form.ARCS and self._maker(Form.PRUNED, best):
            return Form.PRUNED
        return Form.ARCS

    def sweep(
        self, observations: Observations, best: bool, form: Form, posterior: Array | None
    ) -> Sweep | None:
        """None if the form does not suit this HMM. `posterior` is what the sweep will fill."""
        if form is Form.WORDS:
            word, columns = choose_smoothing(self.hmm, self.word, posterior)
            return WordSweep(self._word_form(best, word), observations, columns)
        maker = self._maker(form, best)
        return maker(observations) if maker else None

    def _maker(self, form: Form, best: bool) -> _Maker | None:
        if (form, best) not in self._makers:
            self._makers[form, best] = self._prepare(form, best)
        return self._makers[form, best]

    def _word_form(self, best: bool, word: int) -> WordForm:
        if (best, word) not in self._word_forms:
            semiring = Best() if best else Scaled()
            self._word_forms[best, word] = WordForm(self.hmm, self.emissions, semiring, word)
        return self._word_forms[best, word]

    @cached_property
    def _slots(self) -> Slots:
        return Slots(self.hmm, self.emissions)

    def _prepare(self, form: Form, best: bool) -> _Maker | None:
        if form is Form.PRUNED:
            if not self._slots.is_usable:
                return None
            pruned = PrunedForm(self._slots, Best() if best else Scaled())
            return partial(PrunedSweep, pruned) if pruned.is_usable else None
        if best:
            return partial(ArcSweep, ArcForm(self.hmm, self.emissions, Best(), self.beam))
        arcs = ArcForm(self.hmm, self.emissions, Logs() if form is Form.LOGS else Scaled())
        return partial(ArcSweep, arcs) if arcs.is_usable else None


class Sweeper:
    """Forward and backward through all chunks of some observations; with `best`, for Viterbi.

    `posterior` is what `smooth` will fill, which the choice of tables depends on.
    """

    def __init__(
        self, engine: Engine, observations: Observations, best: bool, posterior: Array | None = None
    ) -> None:
        self.engine, self.observations, self.best = engine, observations, best
        self._posterior = posterior
        self._form = engine.fast_form(best, observations.allowed is not None)
        self._sweeps: dict[Form, Sweep | None] = {}

    def _sweep(self, form: Form) -> Sweep | None:
        if form not in self._sweeps:
            arguments = (self.observations, self.best, form, self._posterior)
            self._sweeps[form] = self.engine.sweep(*arguments)
        return self._sweeps[form]

    def _run(self, method: Callable[[Sweep, int, int], int], backwards: bool) -> None:
        """The fast form goes as far as it can, and the one in logs does the chunk in its way."""
        first, last = 0, len(self.observations.chunks.begin)
        fast = None if self._form is Form.LOGS else self._sweep(self._form)
        while first < last:
            done = method(fast, first, last) if fast else 0
            if first + done < last:
                at = last - done - 1 if backwards else first + done
                logs = self._sweep(Form.LOGS)
                assert logs
                done += method(logs, *((at, at + 1) if fast else (first, last)))
            first, last = (first, last - done) if backwards else (first + done, last)

    def forward(self) -> None:
        """Fill `alpha`, `gain` and `impossible_at`, given `alpha[0]`."""
        self._run(lambda sweep, first, last: sweep.forward(first, last), False)
        chunks = self.observations.chunks
        if self._form is Form.PRUNED and chunks.gain.min() == -np.inf:
            # Pruning has looked ahead, and dropped the paths that show where the last one ends.
            self._form, chunks.impossible_at[:] = Form.LOGS, -1
            self.forward()

    def count(self, arcs: Floats, emissions: Floats) -> None:
        """Fill `gamma`, given it at the end of each sequence, and add the expected counts."""
        self._run(lambda sweep, first, last: sweep.backward(first, last, True, None), True)
        for sweep in filter(None, self._sweeps.values()):
            sweep.add_counts(arcs, emissions)

    def smooth(self) -> None:
        """Fill `gamma`, and `posterior[position, label]` if there is one."""
        posterior = self._posterior
        self._run(lambda sweep, first, last: sweep.backward(first, last, False, posterior), True)

    def trace(self, path: Array) -> Floats:
        """Fill `gamma` and the best `path`. Returns each chunk's share of its log-probability."""
        scores = np.empty(len(self.observations.chunks.begin))
        self._run(lambda sweep, first, last: sweep.trace(first, last, path, scores), True)
        return scores
