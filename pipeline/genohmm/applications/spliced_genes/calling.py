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


def count_calls(caller: Caller, batch: Batch) -> Usage:
    bases, is_lower = batch.read()
    usage = Usage.empty(caller.gc)
    usage.score, genes = caller.call(bases, is_lower, batch.ends)
    for n, gene in enumerate(genes):
        if np.diff(gene.exons).sum() < _LEAST_CODING or flaw_of(gene, bases):
            genes[n] = gene._replace(is_whole=False)
    usage.add(bases, batch.ends, genes, caller.gc)
    return usage
