"""Decoding: one pass that writes posteriors and the Viterbi path into a new store."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from genohmm.errors import InputError
from genohmm.inputs.job import Job
from genohmm.inputs.labels import Labelling
from genohmm.model.expand import expand
from genohmm.model.model import Model
from genohmm.passes.plan import make_plan
from genohmm.passes.rounds import new_pass
from genohmm.passes.runner import Runner
from genohmm.progress import step
from genohmm.store.workspace import Workspace
from genohmm.store.write import create_store, finish_store
from genohmm_kernels.task import Goal

Constrainer = Callable[[Runner, Job, Model], Labelling | None]
"""Gives the states that decoding may use at each row, or None for all."""


def decode_into(
    runner: Runner,
    job: Job,
    model: Model,
    labelling: Labelling | None,
    workspace: Workspace,
    about: dict[str, Any],
) -> Path:
    """Decode with `model` into a store in `workspace`. `about` becomes its root attribute."""
    decoding, contigs = job.settings.decoding, job.genome.contigs
    expansion = expand(model, decoding.per_state)
    plan = make_plan(job.genome, job.regions, expansion.hmm, job.settings.compute.chunk_size)
    store = workspace.new_store()
    create_store(store, job.genome, job.regions, model, decoding.per_state, plan.store_rows)
    workspace.take_over_chunks(store)
    spec = new_pass(
        plan,
        expansion,
        job.lookup,
        Goal.POSTERIOR,
        store=store,
        labelling=labelling,
        beam=np.inf if decoding.beam is None else decoding.beam,
        keep_case=job.settings.selection.mask_lowercase or model.heeds_case,
    )
    with step("decoding", job.regions.bases, contigs.units) as current:
        smoothed, best = runner.write(plan, spec, current)
    for region in np.flatnonzero(best.impossible_at >= 0)[:1]:
        position = min(best.impossible_at[region] + 1, job.regions.end[region])
        raise InputError(
            f"{job.genome.name}, record {contigs.names[job.regions.contig[region]]!r}: the beam "
            f"emptied at position {position:,}. Widen --beam, or leave it out."
        )
    scores = {
        name: np.bincount(job.regions.contig, totals.scores, len(contigs.names)).astype(float)
        for name, totals in (("log_likelihood", smoothed), ("viterbi_log_probability", best))
    }
    finish_store(store, scores, about, smoothed.written | best.written)
    return store
