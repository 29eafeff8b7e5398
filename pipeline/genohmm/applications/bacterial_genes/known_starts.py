"""Learning the start weights, from a trained model's posteriors at an annotation's genes."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from genohmm.applications.batches import BATCH, Batch, batches_of, in_pieces
from genohmm.applications.sampling import sample
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job
from genohmm.inputs.labels import Labels
from genohmm.model.expand import expand
from genohmm.model.model import Model
from genohmm.passes.runner import Runner
from genohmm.progress import step
from genohmm.text import counted
from genohmm_kernels.arrays import Floats, Ints
from genohmm_kernels.engine import Engine
from genohmm_kernels.task import Goal, TaskInput, sweep_task

from .codes import code_of, codons_of, reverse_strand
from .orfs import frames_of
from .start_weights import fit_start_weights

_SAMPLE = 2_000_000  # bases, whose two thousand genes are plenty for five weights


@dataclass(frozen=True, eq=False)
class _Decoder:
    model: Model

    @cached_property
    def engine(self) -> Engine:
        return Engine(expand(self.model).hmm, 1)


@dataclass(frozen=True, eq=False)
class _Part:
    batch: Batch
    starts: Ints  # the middle bases of known start codons, among the batch's

    @property
    def bases(self) -> int:
        return self.batch.bases


def _known_genes(decoder: _Decoder, part: _Part) -> list[Floats]:
    """For `fit_start_weights`."""
    model, (bases, _), bounds = decoder.model, part.batch.read(), np.append(0, part.batch.ends)
    posteriors = np.empty((len(bases), len(model.labels)))
    sweep_task(
        decoder.engine, TaskInput(bases, bounds[:-1], bounds[1:]), Goal.POSTERIOR, posteriors
    )
    posterior, is_known = posteriors[:, model.labels.index("start")], np.zeros(len(bases), bool)
    is_known[part.starts] = True
    genes, code = [], code_of(model)
    for own in (slice(*pair) for pair in pairwise(bounds.tolist())):
        for way, strand in ((1, bases[own]), (-1, reverse_strand(bases[own]))):
            for frame in frames_of(codons_of(strand), code):
                by_start = frame.at_starts(posterior[own][::way])
                known = np.flatnonzero(frame.at_starts(is_known[own][::way]))
                for start, orf in zip(known, frame.orfs_of(known), strict=True):
                    starts = frame.starts_of(orf)
                    # Of a gene that the model misses, the posterior says nothing.
                    if frame.is_closed(orf) and by_start[starts].sum() > 0.5:
                        terms = frame.terms(orf, by_start)
                        genes.append(terms - terms[start - starts.start])
    return genes


def with_start_weights(
    runner: Runner, job: Job, model: Model, labels: Labels, regions: Regions
) -> Model:
    parts = []
    for batch in batches_of(job, in_pieces(sample(regions, _SAMPLE), BATCH)):
        classes = labels.labelling.over(*batch.regions.rows(job.genome.contigs).T)
        parts.append(_Part(batch, np.flatnonzero(classes == labels.names.index("start"))))
    with step("weighing known starts", sum(part.bases for part in parts)) as current:
        genes = runner.add_up(_known_genes, _Decoder(model), parts, current)
        current.note = f"{counted(len(genes), 'gene')}, "
    own = {**model.rules.own, "start_weights": fit_start_weights(genes)._asdict()}
    return replace(model, rules=replace(model.rules, own=own))
