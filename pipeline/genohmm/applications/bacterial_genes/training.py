"""Training: choose a start and a genetic code, then count and estimate on growing samples.

An annotation changes which paths are counted, and over how much of the genome.
"""

from dataclasses import replace
from typing import Any

from genohmm.errors import InputError
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job
from genohmm.model.model import Model
from genohmm.passes.runner import Runner
from genohmm.progress import log
from genohmm.settings import Training
from genohmm.text import bases_text
from genohmm.training.baum_welch import Trained, baum_welch
from genohmm.training.e_step import EStep
from genohmm.training.misfits import fit_labels
from genohmm_kernels.task import Goal

from .annotated import gene_labels
from .build import build_model
from .codes import CODES, code_of, code_text, told_code
from .estimate import estimate
from .sampling import count_bases, sample, without_gaps
from .starting import SMALLEST_GENOME, builtin_model, is_untrained, starting_model, typical_usage
from .usage import count_usage

# Bases to count over, and the most rounds. The model settles on a small sample, and a large one
# then sharpens it. A thousand genes are enough: more cost time and change few calls.
_STAGES = ((250_000, 3), (500_000, 1), (1_000_000, 1))
# With known genes, binding sites and classes of genes are left to settle, which they do slowly.
_ANNOTATED_STAGES = ((1_000_000, 8), (20_000_000, 2))
_CLEAR_LEAD = 0.002  # nats per base by which a later start must beat an earlier one
_LEAST_LEAD = 10.0  # and nats in all, so that a short sequence does not choose code 4 by chance


def check_training(job: Job, training: Training, given_code: int | None) -> None:
    if _is_standard(job.model):
        if training.restarts > 1:
            raise InputError("Training for genes starts the same way each time. Drop --restarts.")
    elif given_code not in (None, code := code_of(told_code(job.model, given_code))):
        raise InputError(
            f"This edited gene model has genetic code {code}, which training cannot change. "
            "Drop --genetic-code, or start from -m bacterial-genes."
        )


def train_genes(runner: Runner, job: Job, training: Training, given_code: int | None) -> Trained:
    check_training(job, training, given_code)
    job = replace(job, model=told_code(job.model, given_code))
    if not _is_standard(job.model):
        return _train_edited(runner, job, training)
    regions, held_out = job.split()
    regions = without_gaps(job, regions)
    probe = sample(regions, _STAGES[0][0])
    bases = count_bases(job, probe)
    known = int(bases.sum()) * regions.bases // max(probe.bases, 1)
    gc = float(bases[1:3].sum() / bases.sum()) if known else 0.5
    model = _best_start(runner, job, probe, gc, given_code)
    code = code_of(replace(model, rules=job.model.rules))
    log.info("%s", code_text(code, bool(given_code)))
    stages: tuple[tuple[int, int], ...] = _STAGES
    pool, labels = regions, None
    if job.genes:
        stages, pool = _ANNOTATED_STAGES, sample(regions, _ANNOTATED_STAGES[-1][0])
        labels = gene_labels(job, job.genes, model, pool)
    elif known < SMALLEST_GENOME:
        log.warning(
            "%s of known sequence is too little to train on (it takes %s). Falling back on %s.",
            bases_text(known),
            bases_text(SMALLEST_GENOME),
            "the model as given" if model is job.model else f"starting parameters for {gc:.0%} GC",
        )
        return Trained(replace(model, rules=job.model.rules), [], False)

    typical, history = typical_usage(gc, code), list[dict[str, Any]]()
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
                return Trained(replace(model, rules=job.model.rules), history, False)
            number = len(history) + 1
            counts = e_step.count(model, f"iteration {number}, on {bases_text(part.bases)}")
            whole = counts.log_likelihood * regions.bases / part.bases  # so that stages compare
            entry = {"log_likelihood": whole, "objective": whole, "sampled_bases": part.bases}
            if held_out.bases:
                entry["held_out_log_likelihood"] = held_out_step.count(
                    model, "  held out"
                ).log_likelihood
            history.append({"iteration": number, **entry})
            usage = estimate(count_usage(model, counts), typical, knows_starts=bool(labels))
            model = build_model(usage, description)
            if whole - before < training.tolerance * regions.bases:
                break
            before = whole
    return Trained(replace(model, rules=job.model.rules), history, True)


def _is_standard(model: Model) -> bool:
    """Whether only the numbers differ from the built-in model's."""

    def outline(model: Model) -> list[Any]:
        return [
            (s.name, s.label, set(s.next), s.ties, s.frozen, s.end, set(s.emit_from), len(s.emit))
            + ((len(s.length.tabulated.table), s.length.step) if s.length else ())
            for s in model.states
        ]

    return outline(model) == outline(builtin_model())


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
    if not is_untrained(job.model) and code in (None, code_of(job.model)):
        starts["trying the given model"] = job.model
    best, top = next(iter(starts.values())), float("-inf")
    if len(starts) > 1 and probe.bases:
        scorer = EStep(runner, job, probe, Goal.LIKELIHOOD)
        for name, model in starts.items():
            score = scorer.count(model, name).log_likelihood
            if score > top + max(_CLEAR_LEAD * probe.bases, _LEAST_LEAD):
                best, top = model, score
    return best
