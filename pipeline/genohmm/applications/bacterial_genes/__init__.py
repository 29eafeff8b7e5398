"""Bacterial genes: laying out the model, training it, and calling genes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from genohmm.applications.application import Application

from . import labels
from .options import GeneKeywords, GeneOptions

if TYPE_CHECKING:
    import pandas as pd

    from genohmm.inputs.job import Job
    from genohmm.inputs.labels import Labelling
    from genohmm.model.model import Model, Rules
    from genohmm.model.values import Place
    from genohmm.passes.runner import Runner
    from genohmm.results.reader import ResultReader
    from genohmm.settings import Training
    from genohmm.training.baum_welch import Trained

__all__ = ["BacterialGenes", "GeneKeywords"]


class BacterialGenes(Application):
    kind = "bacterial-genes"
    subject = "gene models"
    alphabet = "dna"
    training_options = GeneOptions
    revision = 1
    rule_keys = ("genetic_code", "calibration", "start_weights")

    def check_rules(self, rules: Rules, place: Place) -> None:
        from .codes import check_code
        from .rules import calibration_of, start_weights_of

        check_code(rules, place)
        calibration_of(rules, place)
        start_weights_of(rules, place)

    def check_training(self, job: Job, training: Training) -> None:
        from .training import check_training

        if not job.labels:
            check_training(job, training, job.settings.own(GeneOptions).genetic_code)

    def train(self, runner: Runner, job: Job, training: Training) -> Trained:
        from .training import train_genes

        if job.labels:
            return super().train(runner, job, training)
        return train_genes(runner, job, training, job.settings.own(GeneOptions))

    def constrain(self, runner: Runner, job: Job, model: Model) -> Labelling | None:
        from .choice import chosen_components

        return chosen_components(runner, job, model)

    def feature_labels(self, model: Model, asked: tuple[str, ...]) -> tuple[str, ...]:
        return labels.feature_labels(model, asked)

    def strand_of(self, model: Model, label: str) -> str:
        return labels.STRANDS.get(label) or super().strand_of(model, label)

    def track_labels(self, model: Model, called: tuple[str, ...]) -> tuple[str, ...]:
        return labels.track_labels(model, called)

    def feature_tables(self, reader: ResultReader, rules: Rules) -> Iterator[pd.DataFrame] | None:
        from .calls import names_genes
        from .features import gene_tables

        return gene_tables(reader, rules) if names_genes(reader.model, rules) else None

    def feature_counts(
        self, reader: ResultReader, rules: Rules
    ) -> dict[str, dict[str, int]] | None:
        from .calls import gene_counts, names_genes

        return gene_counts(reader, rules) if names_genes(reader.model, rules) else None

    def path_features(self, path: pd.DataFrame) -> pd.DataFrame | None:
        from .features import genes_of_path

        return genes_of_path(path)

    def warnings(self, reader: ResultReader) -> list[str]:
        from .review import warnings

        return warnings(reader)
