"""Training: count the genes of an annotation, or else call genes and count those, in rounds."""

from dataclasses import replace
from typing import Any

import numpy as np

from genohmm.applications.batches import BATCH, batch_of, batches_of, in_pieces
from genohmm.applications.sampling import sample, without_gaps
from genohmm.errors import InputError
from genohmm.inputs.job import Job
from genohmm.model.model import Model
from genohmm.passes.runner import Runner
from genohmm.progress import log, step
from genohmm.settings import Training
from genohmm.text import bases_text, counted
from genohmm.training.baum_welch import Trained
from genohmm.training.e_step import EStep
from genohmm_kernels.task import Goal

from .annotated import count_known
from .build import build_model
from .calling import Caller, count_calls
from .estimate import Tuning
from .starting import gc_classes, gc_share, starting_model, typical_usage
from .usage import Usage

# The genes to call in each round. The model settles on a small sample, and a large one sharpens it.
_ROUNDS = (200, 200, 200, 200, 300, 300, 600, 2_000)
_USUAL_SPACING, _WIDEST_SPACING = 4_000, 20_000  # bases of genome for each gene, to size samples
_GENES_A_PIECE = 25  # so that few of those in a sample are cut
_PROBE = 2_000_000  # bases that the GC classes and starting parameters come from
_SMALLEST, _ENOUGH = 50_000, 500_000  # known bases
# A model that finds fewer genes, or fewer coding bases in a mean gene or exon, has collapsed.
_LEAST_GENES, _LEAST_GENE_CODING, _LEAST_EXON_CODING = 50, 700, 80
_SPARSE = 0.6  # an annotation with less than this share of the coding bases that are called

# Called sites resemble the signal that called them, so it takes sharper estimates to move on. Those
# pay only with enough sites: between these numbers of introns, the back-off falls to its least.
_MANY_INTRONS, _LEAST_SITE_BACK_OFF = (1_000, 1_600), 100.0

_History = list[dict[str, Any]]


def check_training(job: Job, training: Training) -> None:
    if training.restarts > 1:
        raise InputError("Training for genes starts the same way each time. Drop --restarts.")
    if job.labels or training.unlabelled:
        raise InputError(
            "Spliced genes are trained from an annotation of their coding exons, with all else "
            "between genes. Give --labels a GFF3, GTF or BED12 file alone, without --unlabelled."
        )
    if not job.genes and (bases := without_gaps(job, job.split()[0]).bases) < _SMALLEST:
        raise InputError(
            f"{bases_text(bases)} of sequence is too little for self-training, which takes "
            f"{bases_text(_ENOUGH)} to do well. Decode it with the model of a related species: "
            "'genohmm models' lists the built-in ones."
        )


def train_genes(runner: Runner, job: Job, training: Training) -> Trained:
    check_training(job, training)
    if not training.iterations:
        return Trained(job.model, [], False)
    trainer = _Trainer(runner, job)
    trained = trainer.supervised() if job.genes else trainer.self_trained(training.iterations)
    if (held_out := job.split()[1]).bases:
        scorer = EStep(runner, replace(job, model=trained.model), held_out, Goal.LIKELIHOOD)
        score = float(scorer.scores(trained.model, "  held out").sum())
        for entry in trained.history[-1:]:
            entry["held_out_log_likelihood"] = score
    return replace(trained, model=replace(trained.model, rules=job.model.rules))


class _Trainer:
    def __init__(self, runner: Runner, job: Job) -> None:
        self.runner, self.job = runner, job
        self.regions = without_gaps(job, job.split()[0])
        self.probe = batch_of(job, sample(self.regions, _PROBE)).read()[0]
        self.gc = gc_classes(self.probe, Tuning())

    def _model(self, usage: Usage, way: str, tuning: Tuning) -> Model:
        share = gc_share(self.probe)
        description = f"Spliced genes, {way} {counted(usage.genes, 'gene')} at {share:.0%} GC"
        return build_model(usage + typical_usage(self.gc, share), self.gc, tuning, description)

    def _call(self, model: Model, genes: int, spacing: float, name: str) -> tuple[Usage, int]:
        """Over a sample that should hold that many `genes`, whose size is returned too."""
        spacing = int(min(max(spacing, _USUAL_SPACING), _WIDEST_SPACING))
        part = sample(self.regions, genes * spacing, _GENES_A_PIECE * spacing)
        batches = batches_of(self.job, in_pieces(part, max(BATCH, _GENES_A_PIECE * spacing)))
        with step(f"{name}, on {bases_text(part.bases)}", part.bases) as current:
            usage = self.runner.add_up(count_calls, Caller(model, self.gc), batches, current)
            current.note = f"{counted(usage.genes, 'gene')}, "
        return usage, part.bases

    def supervised(self) -> Trained:
        assert self.job.genes
        known = count_known(self.runner, self.job, self.job.genes, self.gc)
        model, spacing = self._model(known, "trained on", Tuning()), known.bases / known.genes
        if known.bases >= _ENOUGH:
            called = self._call(model, _ROUNDS[0], spacing, "looking for other genes")[0]
            density = max(called.coding.sum(), 1) / called.bases
            if (share := known.coding.sum() / known.bases / density) < _SPARSE:
                log.warning(
                    "%s seems to hold only %.0f%% of the coding bases. So the DNA between genes is "
                    "learnt from where the model calls none.",
                    *(self.job.genes.source, 100 * share),
                )
                between = round(called.between / called.genes * known.genes)
                known = replace(known, noncoding=called.noncoding, between=between)
                model = self._model(known, "trained on", Tuning())
        return Trained(model, [], True)

    def self_trained(self, iterations: int) -> Trained:
        if self.regions.bases < _ENOUGH:
            log.warning(
                "%s of sequence is too little for self-training to be trusted: it takes %s. "
                "The model of a related species may do better.",
                *(bases_text(self.regions.bases), bases_text(_ENOUGH)),
            )
        model, history, spacing = starting_model(self.probe), _History(), 0.0
        for number, genes in enumerate(_ROUNDS[:iterations], 1):
            usage, bases = self._call(model, genes, spacing, f"iteration {number}")
            whole = usage.score * self.regions.bases / bases  # so that samples compare
            entry = {"log_likelihood": whole, "objective": whole, "sampled_bases": bases}
            history.append({"iteration": number, **entry})
            model = self._model(usage, "self-trained on", _self_tuning(usage))
            spacing = bases / max(usage.genes, 1)
            if number == len(_ROUNDS):
                _warn_if_collapsed(usage)
        return Trained(model, history, len(history) == len(_ROUNDS))


def _self_tuning(usage: Usage) -> Tuning:
    limits = Tuning().site_back_off, _LEAST_SITE_BACK_OFF
    return Tuning(site_back_off=float(np.interp(len(usage.introns), _MANY_INTRONS, limits)))


def _warn_if_collapsed(usage: Usage) -> None:
    coding, genes = usage.coding.sum(), usage.genes
    of_gene, of_exon = coding / max(genes, 1), coding / max(genes + len(usage.introns), 1)
    if genes < _LEAST_GENES or of_gene < _LEAST_GENE_CODING or of_exon < _LEAST_EXON_CODING:
        log.warning(
            "Self-training seems to have collapsed: it ends with %s, which average %.0f coding "
            "bases in exons of %.0f, where real ones have over 1,000 and 120. Give more sequence, "
            "soft-mask its repeats, or train with --labels. For a vertebrate, decode with "
            "human-genes.",
            *(counted(genes, "gene"), of_gene, of_exon),
        )
