"""Genes with introns: their model, its training, and calling genes from a result."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from genohmm.applications.application import Application

from . import labels

if TYPE_CHECKING:
    import pandas as pd

    from genohmm.inputs.job import Job
    from genohmm.inputs.labels import Labelling
    from genohmm.model.model import Model, Rules
    from genohmm.passes.runner import Runner
    from genohmm.results.reader import ResultReader
    from genohmm.settings import Training
    from genohmm.training.baum_welch import Trained


class SplicedGenes(Application):
    kind = "spliced-genes"
    subject = "spliced-gene models"
    alphabet = "dna"

    def check_training(self, job: Job, training: Training) -> None:
        from .training import check_training

        check_training(job, training)

    def train(self, runner: Runner, job: Job, training: Training) -> Trained:
        from .training import train_genes

        return train_genes(runner, job, training)

    def constrain(self, runner: Runner, job: Job, model: Model) -> Labelling | None:
        from .gaps import through_gaps

        return through_gaps(job, model)

    def feature_labels(self, model: Model, asked: tuple[str, ...]) -> tuple[str, ...]:
        return labels.feature_labels(model, asked)

    def drawn_labels(self, model: Model, called: tuple[str, ...]) -> tuple[str, ...]:
        return labels.drawn_labels(model, called)

    def needs_path(self, model: Model, called: tuple[str, ...]) -> bool:
        return labels.names_genes(model, called)

    def feature_tables(self, reader: ResultReader, rules: Rules) -> Iterator[pd.DataFrame] | None:
        from .features import gene_tables

        is_genes = labels.names_genes(reader.model, rules.labels)
        return gene_tables(reader, rules) if is_genes else None

    def feature_counts(
        self, reader: ResultReader, rules: Rules
    ) -> dict[str, dict[str, int]] | None:
        from .calls import gene_counts

        is_genes = labels.names_genes(reader.model, rules.labels)
        return gene_counts(reader, rules) if is_genes else None

    def warnings(self, reader: ResultReader) -> list[str]:
        from .review import warnings

        return warnings(reader)
