"""`score`: the log-likelihood of each record under one model, or a comparison of several."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genohmm.errors import InputError
from genohmm.genome.prepare import GenomeLike
from genohmm.genome.regions import select_regions
from genohmm.jobs.job import prepare_job
from genohmm.jobs.passes import new_pass
from genohmm.jobs.plan import make_plan
from genohmm.jobs.runner import open_runner
from genohmm.model.expand import expand
from genohmm.model.load import ModelLike, load_model
from genohmm.model.model import Model
from genohmm.model.reestimate import free_parameters
from genohmm.progress import step
from genohmm.settings import Settings
from genohmm_kernels.machine import Floats, Ints
from genohmm_kernels.stretch import Goal


def score(genome: GenomeLike, model: ModelLike | list[ModelLike], **options: Any) -> pd.DataFrame:
    """A row per record: `contig`, `length` and `log_likelihood`, which is -inf if impossible.

    With `region=` or `exclude=`, a row per interval, with its `start` and `end`. A list of models
    adds the first's log-odds over each other in bits per symbol, `best_model`, AIC and BIC.
    """
    given = list(model) if isinstance(model, list | tuple) else [model]
    models = dict(zip(_names(given), map(load_model, given), strict=True))
    if len({one.alphabet for one in models.values()}) != 1:
        raise InputError("Give one model, or several that share an alphabet.")
    job = prepare_job(genome, next(iter(models.values())), Settings.of(options))
    contigs, selection = job.genome.contigs, job.settings.selection
    regions, scores = select_regions(contigs, selection, join=False), {}
    with open_runner(job) as runner:
        for name, one in models.items():
            expansion, chunk_size = expand(one), job.settings.compute.chunk_size
            plan = make_plan(job.genome, regions, expansion.machine, chunk_size, stored=False)
            with step(f"scoring {name}", regions.bases) as current:
                work = new_pass(plan, expansion, job.lookup, Goal.LIKELIHOOD)
                scores[name] = runner.run(plan, work, current).scores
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
