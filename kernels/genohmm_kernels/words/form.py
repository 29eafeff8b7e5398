"""An HMM as tables of token matrices, and its sweeps."""

from functools import cached_property

import numpy as np

from ..arrays import Array, Floats, log
from ..chunks import Observations
from ..emissions import Emissions, emission_index
from ..hmm import Hmm
from ..semirings import Best, Logs, Scaled, Semiring, weights
from ..simd.lowering import lanes
from ..simd.vectors import aligned
from .backward import backward
from .forward import DECAY_BITS, Tokenised, forward
from .posteriors import TABULATED_WORD, Steps, steps_of, tables_of, tabulated_columns
from .tables import multiply_out, push_down, transposed
from .tokens import LONGEST, Sizes, tokenise, vocabulary
from .viterbi import find_inner_paths, trace

_MOST_STATES = 64  # the ranks that break Viterbi's ties have six bits
_SINGLES_BYTES = 16 << 20
_WORDS_BYTES = 512 << 10  # the matrices of full words should stay in the level 2 cache
_MOST_WORDS = 4096  # also keeps the sums in `tokenise` within 16 bits
_LONGEST_INTERVAL = 32
_LARGE_ROWS = 24  # from here on words are so few that a chunk has each many times


def _rows(states: int) -> int:
    """Each size is compiled once, so large ones are rounded up."""
    return max(states, 2) if states <= 8 else lanes(states)


def word_length(hmm: Hmm, emissions: Emissions, bases: int) -> int:
    """The word length that suits sweeps of `bases` symbols, or 0 if arcs suit them better."""
    rows, symbols, order = _rows(hmm.states), hmm.symbols, hmm.order
    matrix = 8 * rows * lanes(rows)
    if (
        hmm.is_weighted
        or rows > _MOST_STATES
        or (symbols + 1) ** (order + 1) * matrix > _SINGLES_BYTES
    ):
        return 0
    if rows > 32 and rows * rows > 16 * len(hmm.source):
        return 0
    least = log(hmm.probability).min() + log(emissions.values[emissions.values > 0].min())
    safe = int(DECAY_BITS * np.log(2) / max(-least, 1.0))
    # A word's matrix costs about as much as `rows` steps, so short sweeps get short words.
    words = min(_MOST_WORDS, _WORDS_BYTES // matrix, bases // (16 * rows))
    word = 1
    while order + word < LONGEST and symbols ** (order + word + 1) <= words:
        word += 1
    return min(word, safe)


def choose_smoothing(hmm: Hmm, word: int, posterior: Array | None) -> tuple[int, int]:
    """Tables or steps? The word length, and the labels that have tables: none for steps.

    `word` is the length that suits sweeps which fill no `posterior`.
    """
    if posterior is None or word < TABULATED_WORD:
        return word, 0
    columns = tabulated_columns(hmm, _rows(hmm.states), posterior)
    return TABULATED_WORD if columns else word, columns


class WordForm:
    def __init__(self, hmm: Hmm, emissions: Emissions, semiring: Scaled | Best, word: int) -> None:
        self.hmm, self.emissions, self.semiring = hmm, emissions, semiring
        self.words = words = vocabulary(hmm.symbols, hmm.order, word)
        self.shape = (0,) * _rows(hmm.states)
        opening = np.arange(words.codes - hmm.symbols - 1, words.codes)
        codes = np.concatenate([np.arange(words.codes), opening])
        self.places = emission_index(emissions.layout, np.arange(hmm.states), codes[:, None])
        self.matrices = self._singles(semiring, len(words.prefix))
        multiply_out(semiring, self.shape, words.prefix, words.last, self.matrices)
        self._tables: dict[int, Floats] = {}
        self.interval = _LONGEST_INTERVAL
        if isinstance(semiring, Scaled):
            bits = -np.log2(self.matrices.min(where=self.matrices > 0, initial=0.5))
            self.interval = int(np.clip(DECAY_BITS // bits, 1, _LONGEST_INTERVAL))

    def _singles(self, semiring: Semiring, tokens: int) -> Floats:
        """(token, rows, lanes), filled for single symbols. An opening symbol leaves from row 0."""
        hmm, words, rows, states = (
            self.hmm,
            self.words,
            len(self.shape),
            self.hmm.states,
        )
        moves = np.zeros((states + 1, states))
        moves[hmm.source, hmm.target] = hmm.probability
        moves = weights(semiring, moves)
        emitted = weights(semiring, self.emissions.values[self.places])[:, None]
        scaled = isinstance(semiring, Scaled)
        times = np.multiply if scaled else np.add
        matrices = aligned((tokens, rows, lanes(rows)), 0.0 if scaled else -np.inf)
        inside, opening = slice(words.codes), slice(words.codes, words.singles)
        matrices[inside, :states, :states] = times(moves[:states], emitted[inside])
        matrices[opening, :1, :states] = times(moves[states:], emitted[opening])
        return matrices

    @cached_property
    def transposes(self) -> Floats:
        return transposed(self.matrices, 0.0)

    @cached_property
    def steps(self) -> Steps:
        return steps_of(self.hmm, self.words, self.matrices)

    def tables(self, columns: int) -> Floats:
        if columns not in self._tables:
            self._tables[columns] = tables_of(self.hmm, self.words, self.matrices, columns)
        return self._tables[columns]

    @cached_property
    def inner_paths(self) -> Floats:
        tokens, rows, width = self.matrices.shape
        inner, logs = aligned((tokens, rows, 3 * width)), self._singles(Logs(), self.words.singles)
        find_inner_paths(
            self.words.prefix, self.words.last, self.matrices, logs, inner, inner.view(np.int64)
        )
        return inner.ravel()


class WordSweep:
    """A `Sweep` that stops where a component nears underflow.

    `choose_smoothing` gives `columns`.
    """

    def __init__(self, form: WordForm, observations: Observations, columns: int) -> None:
        self.form, self.chunks, self._columns = form, observations.chunks, columns
        begin, end, origin = self.chunks.begin, self.chunks.end, self.chunks.origin
        words, hmm = form.words, form.hmm
        tokens = np.empty(int((end - begin).sum()), np.uint32)
        bounds = np.empty(len(begin) + 1, np.int64)
        last = len(words.prefix) - 1
        sizes = Sizes(hmm.symbols, hmm.order, words.word, words.codes, words.first_word, last)
        tokenise(observations.symbols, begin, end, origin, sizes, tokens, bounds)
        rows = 2 * (int(np.diff(bounds).max()) + 1)
        trellis = aligned((rows, form.matrices.shape[2]))
        text = Tokenised(tokens, bounds, form.matrices, form.interval, trellis, np.empty(rows))
        self._arguments = (form.semiring, form.shape, text, self.chunks)
        self._betas = (
            aligned((rows // 2, trellis.shape[1])) if len(form.shape) >= _LARGE_ROWS else None
        )
        self._gradient: Floats | None = None

    def forward(self, first: int, last: int) -> int:
        return forward(*self._arguments, first, last)

    def backward(self, first: int, last: int, counting: bool, posterior: Array | None) -> int:
        form = self.form
        if counting and self._gradient is None:
            self._gradient = aligned(form.matrices.shape, 0.0)
        gradient, betas = (self._gradient, self._betas) if counting else (None, None)
        steps, tables = None, None
        if posterior is not None and self._columns:
            tables = form.tables(self._columns)
        elif posterior is not None:
            steps = form.steps
        smoothing = (form.words.length, steps, tables, posterior)
        return backward(*self._arguments, first, last, form.transposes, gradient, betas, *smoothing)

    def trace(self, first: int, last: int, path: Array, scores: Floats) -> int:
        inner = (
            self.form.inner_paths,
            self.form.inner_paths.view(np.int64),
            self.form.words.length,
        )
        return trace(*self._arguments, first, last, *inner, path, scores)

    def add_counts(self, arcs: Floats, emissions: Floats) -> None:
        if self._gradient is None:
            return
        form, hmm, words = self.form, self.form.hmm, self.form.words
        tables = (form.matrices, form.transposes, self._gradient)
        push_down(form.semiring, form.shape, words.prefix, words.last, *tables)
        states = hmm.states
        used = (self._gradient[: words.singles] * form.matrices[: words.singles])[
            :, :states, :states
        ]
        moves = np.vstack([used[: words.codes].sum(0), used[words.codes :, 0].sum(0)])
        arcs += moves[hmm.source, hmm.target]
        emissions += np.bincount(form.places.ravel(), used.sum(1).ravel(), len(emissions))
