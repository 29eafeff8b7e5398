"""One sequence in memory, in this thread, on the same kernels as a genome."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from genohmm.alphabet import INVALID
from genohmm.errors import InputError, WrongType, impossible, suggest
from genohmm.genome.memory import SequenceLike, checked, letters_of
from genohmm.model.counts import Counts, gather_counts
from genohmm.model.expand import Expansion, expand
from genohmm.model.model import Model
from genohmm.passes.guard import ceiling, log_probabilities
from genohmm.passes.positions import classify, lower_case_of
from genohmm_kernels.arrays import Array, Bytes, Floats
from genohmm_kernels.chunks import Constraint
from genohmm_kernels.encoding import translate
from genohmm_kernels.engine import Engine, first_form
from genohmm_kernels.task import Edges, Goal, TaskInput, TaskResult, path_type, sweep_task

from .models import ModelLike, load_model

_PATIENCE = 0.02  # seconds; short, since one call is often one of many


@dataclass(frozen=True, eq=False)
class BestPath:
    path: Array  # (position,) indices into the model's states
    log_probability: float


@lru_cache(maxsize=4)
def _prepared(model: Model, per_state: bool, bits: int) -> tuple[Expansion, Engine]:
    """Tables for sequences of about 2**bits symbols, kept for a caller's loop over sequences."""
    expansion = expand(model, per_state)
    hmm, bases = expansion.hmm, 1 << bits
    return expansion, Engine(hmm, bases, form=first_form(hmm, bases, _PATIENCE))


def encode(model: Model, sequence: SequenceLike, mask_lowercase: bool = False) -> Bytes:
    """White space and position numbers are dropped, as they are from a file."""
    letters, lookup = letters_of(sequence, model.alphabet), model.alphabet.lookup(mask_lowercase)
    symbols = np.empty(len(letters), np.uint8)
    if not translate(np.frombuffer(letters, np.uint8), lookup, symbols) & INVALID:
        return symbols
    return encode(model, checked(letters, model.alphabet), mask_lowercase)


class _Sweep:
    def __init__(
        self,
        model: ModelLike,
        sequence: SequenceLike,
        mask_lowercase: bool,
        per_state: bool = False,
    ) -> None:
        self.model = load_model(model)
        letters = letters_of(sequence, self.model.alphabet)
        self.symbols = encode(self.model, letters, mask_lowercase)
        self.size = len(self.symbols)
        self.expansion, self.engine = _prepared(self.model, per_state, self.size.bit_length())
        self.classes = None
        if (classifier := self.expansion.classifier) and self.size:
            letters = letters.translate(None, self.model.alphabet.ignored)
            is_lower = lower_case_of(np.frombuffer(letters, np.uint8))
            is_lower &= not is_lower.all()
            self.classes = classify(classifier, self.symbols, is_lower, np.array([self.size]))

    def run(
        self, goal: Goal, output: Array | None = None, allowed: Constraint | None = None
    ) -> TaskResult:
        if not self.size:
            return TaskResult(Edges(), np.zeros(1), np.full(1, -1))
        task_input = TaskInput(
            self.symbols,
            np.array([0]),
            np.array([self.size]),
            allowed=allowed,
            classes=self.classes,
        )
        outcome = sweep_task(self.engine, task_input, goal, output)
        if goal is not Goal.LIKELIHOOD and outcome.impossible_at[0] >= 0:
            raise impossible("The sequence", int(outcome.impossible_at[0]), self.size)
        return replace(
            outcome, scores=log_probabilities(outcome.scores, self.size, ceiling(self.engine.hmm))
        )


def log_likelihood(
    model: ModelLike, sequence: SequenceLike, *, mask_lowercase: bool = False
) -> float:
    """log P(sequence), which is -inf if the model cannot emit it."""
    return float(_Sweep(model, sequence, mask_lowercase).run(Goal.LIKELIHOOD).scores[0])


def posterior(
    model: ModelLike,
    sequence: SequenceLike,
    per_state: bool = False,
    *,
    mask_lowercase: bool = False,
) -> Floats:
    """(position, label) probabilities, or (position, state) with `per_state`."""
    sweep = _Sweep(model, sequence, mask_lowercase, per_state)
    result = np.empty((sweep.size, sweep.engine.hmm.labels))
    sweep.run(Goal.POSTERIOR, result)
    return result


def viterbi(model: ModelLike, sequence: SequenceLike, *, mask_lowercase: bool = False) -> BestPath:
    """The likeliest path, as `.path` (state indices) and `.log_probability`."""
    sweep = _Sweep(model, sequence, mask_lowercase)
    path: Array = np.empty(sweep.size, path_type(sweep.engine.hmm))
    score = float(sweep.run(Goal.PATH, path).scores[0])
    return BestPath(sweep.expansion.outer_path(path), score)


def expected_counts(
    model: ModelLike, sequence: SequenceLike, *, mask_lowercase: bool = False
) -> Counts:
    """The E-step of Baum-Welch. Counts add with `+`, and carry their `.log_likelihood`."""
    sweep = _Sweep(model, sequence, mask_lowercase)
    outcome = sweep.run(Goal.COUNTS)
    return gather_counts(sweep.model, sweep.expansion, outcome.counts, float(outcome.scores[0]))


def path_log_probability(
    model: ModelLike,
    sequence: SequenceLike,
    path: Sequence[str] | Sequence[int] | Array,
    *,
    mask_lowercase: bool = False,
) -> float:
    """log P(sequence, path), for a path of state names or indices."""
    sweep = _Sweep(model, sequence, mask_lowercase)
    if not isinstance(path, Sized) or (not isinstance(path, str) and np.ndim(path) != 1):
        raise WrongType("A path is a list or an array, of the states' names or indices.")
    if len(path) != sweep.size:
        raise InputError(f"The path's length is {len(path):,}, and the sequence's {sweep.size:,}.")
    names = sweep.model.state_names
    states = np.asarray(list(path) if isinstance(path, str) else path)
    if states.dtype.kind not in "iu":
        used, inverse = np.unique(states.astype(str), return_inverse=True)
        for name in sorted(set(used.tolist()) - set(names)):
            raise InputError(f"The model has no state {name!r}. {suggest(name, names)}")
        states = np.array([names.index(name) for name in used], int)[inverse]
    if len(states) and not 0 <= states.min() <= states.max() < len(names):
        raise InputError(f"A path's indices must be from 0 to {len(names) - 1}.")
    # The sum over the inner paths that fit it, of which there is just one.
    only = Constraint(
        states.astype(np.int16), np.arange(len(names))[:, None] == sweep.expansion.owner
    )
    return float(sweep.run(Goal.LIKELIHOOD, allowed=only).scores[0])
