"""`score`: the log-likelihood of each record under one model, or a comparison of several."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from genohmm.annotation.selection import select_regions
from genohmm.errors import InputError
from genohmm.genome.prepare import GenomeLike
from genohmm.inputs.job import prepare_job
from genohmm.model.expand import expand
from genohmm.model.model import Model
from genohmm.model.reestimate import free_parameters
from genohmm.passes.plan import make_plan
from genohmm.passes.rounds import new_pass
from genohmm.passes.runner import open_runner
from genohmm.progress import step
from genohmm.settings import Settings
from genohmm_kernels.arrays import Floats, Ints
from genohmm_kernels.task import Goal

from .models import ModelLike, load_model
from .options import JobKeywords, takes


@takes()
def score(
    genome: GenomeLike, model: ModelLike | Sequence[ModelLike], **options: Unpack[JobKeywords]
) -> pd.DataFrame:
    """A row per record: `contig`, `length` and `log_likelihood`, which is -inf if impossible.

    With `region=` or `exclude=`, a row per interval, with its `start` and `end`. A list of models
    adds the first's log-odds over each other in bits per symbol, `best_model`, AIC and BIC.
    """
    given = list(model) if isinstance(model, Sequence) and not isinstance(model, str) else [model]
    loaded = [load_model(one) for one in given]
    models = dict(zip(_names(given), loaded, strict=True))
    if len({one.alphabet for one in models.values()}) != 1:
        raise InputError("Give one model, or several that share an alphabet.")
    job = prepare_job(genome, next(iter(models.values())), Settings.of(options))
    contigs, selection = job.genome.contigs, job.settings.selection
    regions, scores = select_regions(contigs, selection, join=False), {}
    with open_runner(job) as runner:
        for name, one in models.items():
            expansion, chunk_size = expand(one), job.settings.compute.chunk_size
            plan = make_plan(job.genome, regions, expansion.hmm, chunk_size, stored=False)
            with step(f"scoring {name}", regions.bases, contigs.units) as current:
                spec = new_pass(plan, expansion, job.lookup, Goal.LIKELIHOOD)
                scores[name] = runner.run(plan, spec, current).scores
    lengths = regions.end - regions.start
    columns = {
        "contig": [contigs.names[contig] for contig in regions.contig.tolist()],
        "length": lengths,
        "log_likelihood": next(iter(scores.values())),
    }
    if selection.region or selection.exclude:
        columns |= {"start": regions.start, "end": regions.end}
    return pd.DataFrame(columns | (_compare(models, scores, lengths) if len(models) > 1 else {}))


def _names(given: list[ModelLike]) -> list[str]:
    """File names without their suffix; numbered where that would not tell them apart."""
    stems = ["model" if isinstance(one, Model | Mapping) else Path(one).stem for one in given]
    stems = ["_".join(stem.split()) for stem in stems]
    if len(set(stems)) == len(stems):
        return stems
    return [f"{stem}_{number}" for number, stem in enumerate(stems, 1)]


def _compare(models: dict[str, Model], scores: dict[str, Floats], lengths: Ints) -> dict[str, Any]:
    first, *others = scores
    table, symbols = np.array(list(scores.values())), np.maximum(lengths, 1)
    columns: dict[str, Any] = {}
    for name in others:
        columns[f"log_likelihood_{name}"] = scores[name]
        with np.errstate(invalid="ignore"):  # NaN where both models find it impossible
            columns[f"log_odds_{name}"] = (scores[first] - scores[name]) / symbols / math.log(2)
    best = np.array(list(scores))[table.argmax(0)]
    columns["best_model"] = np.where(table.max(0) > -np.inf, best, ".")
    for name, model in models.items():
        free = free_parameters(model)
        columns[f"aic_{name}"] = 2 * free - 2 * scores[name]
        columns[f"bic_{name}"] = free * np.log(symbols) - 2 * scores[name]
    return columns
