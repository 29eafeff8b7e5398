"""Self-training's work on a worker: call the genes of a batch, and count them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from genohmm.applications.batches import Batch
from genohmm.model.expand import Expansion, expand
from genohmm.model.model import Composition, Model
from genohmm.passes.positions import classify
from genohmm_kernels.arrays import Array, Bytes, Ints
from genohmm_kernels.engine import Engine
from genohmm_kernels.task import Goal, TaskInput, path_type, sweep_task

from .labels import BETWEEN
from .usage import Gene, Usage, flaw_of

_LEAST_CODING = 300  # bases. Shorter calls are too often wrong to learn from
_REPEAT_WORD, _LEAST_DISTINCT = 16, 0.6


@dataclass(frozen=True, eq=False)
class Caller:
    model: Model
    gc: Composition  # the classes to count by

    @cached_property
    def _prepared(self) -> tuple[Expansion, Engine]:
        return (expansion := expand(self.model)), Engine(expansion.hmm, 1)

    def call(self, bases: Bytes, is_lower: Array, ends: Ints) -> tuple[float, list[Gene]]:
        """The best path's score and its genes, for sequences that lie end to end."""
        (expansion, engine), names = self._prepared, self.model.labels
        assert expansion.classifier
        classes = classify(expansion.classifier, bases, is_lower, ends)
        bounds, path = np.append(0, ends), np.empty(len(bases), path_type(engine.hmm))
        task = TaskInput(bases, bounds[:-1], ends, classes=classes)
        score = sweep_task(engine, task, Goal.PATH, path).scores.sum()
        labels, genes = engine.hmm.label.astype(np.uint8)[path], []
        for first, last in pairwise(bounds.tolist()):
            own = labels[first:last]
            exons = {sign: _runs(own == names.index("coding" + sign)) + first for sign in "+-"}
            for span in _runs(own != names.index(BETWEEN)) + first:
                for sign, every in exons.items():
                    if len(found := every[slice(*np.searchsorted(every[:, 0], span))]):
                        genes.append(Gene(found, sign == "+", first < span[0] < span[1] < last))
        return float(score), genes


def _runs(flags: Array) -> Ints:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _is_repetitive(letters: Bytes) -> bool:
    """Whether few of its long words are distinct, as in a tandem repeat.

    One of those that passes for a gene has hundreds of like introns. Learnt from, it becomes the
    model's whole idea of an intron.
    """
    words: Array = np.zeros(len(letters) - _REPEAT_WORD + 1, np.uint32)
    for place in range(_REPEAT_WORD):
        words = words << 2 | letters[place:][: len(words)] & 3
    return bool(np.count_nonzero(np.diff(np.sort(words))) < _LEAST_DISTINCT * len(words))


def count_calls(caller: Caller, batch: Batch) -> Usage:
    bases, is_lower = batch.read()
    usage = Usage.empty(caller.gc)
    usage.score, genes = caller.call(bases, is_lower, batch.ends)
    for n, gene in enumerate(genes):
        is_short, span = np.diff(gene.exons).sum() < _LEAST_CODING, slice(*gene.exons.flat[[0, -1]])
        if is_short or flaw_of(gene, bases) or _is_repetitive(bases[span]):
            genes[n] = gene._replace(is_whole=False)
    usage.add(bases, batch.ends, genes, caller.gc)
    return usage
