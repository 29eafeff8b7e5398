"""Training: choose a start and a genetic code, then count and estimate on growing samples.

An annotation changes which paths are counted, and over how much of the genome. The contigs of
several genomes are sorted into groups, and each trains one component of a mixture.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from genohmm.applications.sampling import count_bases, sample, without_gaps
from genohmm.errors import InputError
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job, subset
from genohmm.model.model import Model, Rules
from genohmm.passes.runner import Runner
from genohmm.progress import log
from genohmm.settings import Training
from genohmm.text import bases_text, counted
from genohmm.training.baum_welch import Trained, baum_welch
from genohmm.training.e_step import EStep
from genohmm.training.misfits import fit_labels
from genohmm_kernels.task import Goal

from .annotated import gene_labels
from .build import build_model
from .codes import CODES, code_of, code_text, told_code
from .estimate import estimate
from .grouping import Group, find_groups
from .known_starts import with_start_weights
from .mixture import codes_in, mixture_of
from .options import GeneOptions
from .outlines import has_present_layout, is_standard
from .starting import SMALLEST_GENOME, is_untrained, starting_model, typical_usage
from .usage import count_usage

# Bases to count over, and the most rounds. The model settles on a small sample, and a large one
# then sharpens it. A thousand genes are enough: more cost time and change few calls.
_STAGES = ((250_000, 3), (500_000, 1), (1_000_000, 1))
# With known genes, binding sites and classes of genes are left to settle, which they do slowly.
_ANNOTATED_STAGES = ((1_000_000, 8), (20_000_000, 2))
_SMALLEST_SAMPLE = 40_000  # some forty genes, which outweigh the starting parameters
_SURVEYED = 20_000_000  # bases whose contigs are sorted into groups
_CLEAR_LEAD = 0.002  # nats per base by which a later start must beat an earlier one
_LEAST_LEAD = 10.0  # and nats in all, so that a short sequence does not choose code 4 by chance

_History = list[dict[str, Any]]


def check_training(job: Job, training: Training, given_code: int | None) -> None:
    if is_standard(job.model):
        if training.restarts > 1:
            raise InputError("Training for genes starts the same way each time. Drop --restarts.")
    elif given_code not in (None, code := code_of(told_code(job.model, given_code))):
        raise InputError(
            f"This edited gene model has genetic code {code}, which training cannot change. "
            "Drop --genetic-code, or start from -m bacterial-genes."
        )


def train_genes(runner: Runner, job: Job, training: Training, options: GeneOptions) -> Trained:
    code = options.genetic_code
    check_training(job, training, code)
    job = replace(job, model=told_code(job.model, code))
    if not is_standard(job.model):
        return _train_edited(runner, job, training)
    regions = without_gaps(job, job.split()[0])
    # A little sequence is better served by a trained model, if that fits it.
    is_served = regions.bases < SMALLEST_GENOME and not is_untrained(job.model)
    is_one = job.genes or len(np.unique(regions.contig)) < 2 or options.mixture == "no"
    groups: list[Group] = []
    if not is_one and (not is_served or options.mixture == "yes"):
        pool = sample(regions, _SURVEYED)
        groups = find_groups(runner, job, pool, code, options.mixture == "yes")
    if len(groups) > 1:
        trained = _train_mixture(runner, job, training, pool, groups)
    else:
        trained = _train_genome(runner, job, training, regions, code)
    return replace(trained, model=_with_rules(trained.model, job.model.rules))


def _with_rules(model: Model, given: Rules) -> Model:
    """Start weights belong to the parameters with which they were fitted."""
    own = {key: value for key, value in given.own.items() if key != "start_weights"}
    own |= {key: value for key, value in model.rules.own.items() if key == "start_weights"}
    return replace(model, rules=replace(given, own=own))


def _train_genome(
    runner: Runner, job: Job, training: Training, regions: Regions, given_code: int | None
) -> Trained:
    probe, gc, known = _composition(job, regions)
    model = _best_start(runner, job, probe, gc, given_code)
    code = code_of(replace(model, rules=job.model.rules))
    log.info("%s", code_text(code, bool(given_code)))
    if known < SMALLEST_GENOME and not job.genes:
        is_kept = model is job.model or known < _SMALLEST_SAMPLE
        start = (
            "the model as given" if model is job.model else f"starting parameters for {gc:.0%} GC"
        )
        log.warning(
            "%s of known sequence is too little to train on %s(it takes %s). %s %s.",
            *(bases_text(known), "" if is_kept else "in full ", bases_text(SMALLEST_GENOME)),
            *("Falling back on" if is_kept else "Only adjusting the", start),
        )
        if is_kept:
            return Trained(model, [], False)
    if not has_present_layout(model):
        model = starting_model(gc, code)
    if not job.genes:
        return _fit(runner, job, training, regions, model, gc, code)
    pool = sample(regions, _ANNOTATED_STAGES[-1][0])
    labels = gene_labels(job, job.genes, model, pool)
    trained = _fit(runner, replace(job, labels=labels), training, regions, model, gc, code)
    return replace(trained, model=with_start_weights(runner, job, trained.model, labels, pool))


def _train_mixture(
    runner: Runner, job: Job, training: Training, regions: Regions, groups: list[Group]
) -> Trained:
    """Each component learns from its own contigs. Decoding then lets every contig choose anew."""
    log.info("These contigs are of several genomes. To train one model on all, add --mixture no.")
    parts, sizes = {}, {}
    for group in groups:
        own = subset(regions, group.members)
        _, gc, known = _composition(job, own)
        gc, sizes[group.name] = gc if known else group.peak, len(np.unique(own.contig)) + 1
        if known:
            log.info(
                "%s in %s at %.0f%% GC. %s",
                *(bases_text(own.bases), counted(sizes[group.name] - 1, "contig"), 100 * gc),
                code_text(group.code, bool(job.settings.own(GeneOptions).genetic_code)),
            )
        parts[group.name] = start = Trained(starting_model(gc, group.code), [], True)
        if known >= _SMALLEST_SAMPLE:
            unheld = replace(job, held_out=())
            parts[group.name] = _fit(runner, unheld, training, own, start.model, gc, group.code)
    model = mixture_of(
        {name: part.model for name, part in parts.items()},
        {name: size / sum(sizes.values()) for name, size in sizes.items()},
        f"Bacterial genes of a mixture, with the components {', '.join(parts)}",
    )
    history = _added([part.history for part in parts.values() if part.history])
    if history and (held_out := job.split()[1]).bases:
        scorer = EStep(runner, job, held_out, Goal.LIKELIHOOD)
        history[-1]["held_out_log_likelihood"] = scorer.count(model, "  held out").log_likelihood
    return Trained(model, history, bool(history) and all(p.converged for p in parts.values()))


def _added(histories: list[_History]) -> _History:
    """A history that ends early counts with its last entry from then on."""
    total = []
    for n in range(max(map(len, histories), default=0)):
        entries = [history[min(n, len(history) - 1)] for history in histories]
        total.append(
            {key: sum(e[key] for e in entries) for key in entries[0]} | {"iteration": n + 1}
        )
    return total


def _composition(job: Job, regions: Regions) -> tuple[Regions, float, int]:
    """A small sample, and by that the GC share and the number of known bases."""
    probe = sample(regions, _STAGES[0][0])
    bases = count_bases(job, probe).sum(0)
    known = int(bases.sum()) * regions.bases // max(probe.bases, 1)
    return probe, float(bases[1:3].sum() / bases.sum()) if known else 0.5, known


def _fit(
    runner: Runner,
    job: Job,
    training: Training,
    regions: Regions,
    model: Model,
    gc: float,
    code: int,
) -> Trained:
    labels, held_out = job.labels, job.split()[1]
    stages = _ANNOTATED_STAGES if labels else _STAGES
    pool = sample(regions, stages[-1][0]) if labels else regions
    typical, history = typical_usage(gc, code), _History()
    way = "trained on an annotation" if job.genes else "self-trained"
    description = f"Bacterial genes, genetic code {code}, {way} at {gc:.0%} GC"
    goal = Goal.PATH_COUNTS if training.method == "viterbi" else Goal.COUNTS
    held_out_step = EStep(runner, job, held_out, Goal.LIKELIHOOD)
    for size, rounds in stages:
        part = sample(pool, size)
        own = labels
        if labels and part is not pool:
            own = fit_labels(job, model, labels, part, quietly=True)
        e_step, before = EStep(runner, replace(job, labels=own), part, goal), float("-inf")
        for _ in range(rounds):
            if len(history) == training.iterations:
                return Trained(model, history, False)
            number = len(history) + 1
            counts = e_step.count(model, f"iteration {number}, on {bases_text(part.bases)}")
            whole = counts.log_likelihood * regions.bases / part.bases  # so that stages compare
            entry = {"log_likelihood": whole, "objective": whole, "sampled_bases": part.bases}
            if held_out.bases:
                entry["held_out_log_likelihood"] = held_out_step.count(
                    model, "  held out"
                ).log_likelihood
            history.append({"iteration": number, **entry})
            usage = estimate(count_usage(model, counts), typical)
            model = build_model(usage, description)
            if whole - before < training.tolerance * regions.bases:
                break
            before = whole
    return Trained(model, history, True)


def _train_edited(runner: Runner, job: Job, training: Training) -> Trained:
    code = code_of(job.model)
    log.info("The gene model has been edited, so it gets plain training, in genetic code %d.", code)
    if job.genes:
        job = replace(job, labels=gene_labels(job, job.genes, job.model, job.split()[0]))
    return baum_welch(runner, job, training)


def _best_start(runner: Runner, job: Job, probe: Regions, gc: float, code: int | None) -> Model:
    """Starting parameters in each genetic code, or the given model if that fits better.

    Where TGA means Trp, code 11 has to break most genes; elsewhere code 4 has to run them on.
    """
    starts = {f"trying code {n}": starting_model(gc, n) for n in ((code,) if code else CODES)}
    if not is_untrained(job.model) and (not code or codes_in(job.model) == {code}):
        starts["trying the given model"] = job.model
    best, top = next(iter(starts.values())), float("-inf")
    if len(starts) > 1 and probe.bases:
        scorer = EStep(runner, job, probe, Goal.LIKELIHOOD)
        for name, model in starts.items():
            score = scorer.count(model, name).log_likelihood
            if score > top + max(_CLEAR_LEAD * probe.bases, _LEAST_LEAD):
                best, top = model, score
    return best
