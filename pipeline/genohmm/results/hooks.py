"""How an application may change what is made of a result."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from genohmm.model.model import Model, Rules

    from .reader import ResultReader


class ResultHooks:
    """The defaults are those of a model without a `kind`."""

    def feature_labels(self, model: Model, asked: tuple[str, ...]) -> tuple[str, ...]:
        """The labels that a user's names stand for."""
        return asked

    def strand_of(self, model: Model, label: str) -> str:
        """The sign of a label such as `CDS-`, and otherwise ".".

        In the textbook's names for states, such as `A+`, the sign is no strand.
        """
        is_signed = len(label) > 2 and label[-1] in "+-" and label in model.labels
        return label[-1] if is_signed and model.alphabet.is_dna else "."

    def track_labels(self, model: Model, called: tuple[str, ...]) -> tuple[str, ...]:
        """The labels that the default track adds up, given those that are called."""
        return called

    def drawn_labels(self, model: Model, called: tuple[str, ...]) -> tuple[str, ...]:
        """The labels whose posteriors a picture shows, given those that are called."""
        return called

    def needs_path(self, model: Model, called: tuple[str, ...]) -> bool:
        """Whether only the Viterbi path gives these features. A threshold then keeps the surer."""
        return False

    def feature_tables(self, reader: ResultReader, rules: Rules) -> Iterator[pd.DataFrame] | None:
        """Features in the genome's order, with `tables.COLUMNS`. None for plain runs of labels."""
        return None

    def feature_counts(
        self, reader: ResultReader, rules: Rules
    ) -> dict[str, dict[str, int]] | None:
        """By name, the summary's `count` and `bases`. None to have them counted from the tables."""
        return None

    def path_features(self, path: pd.DataFrame) -> pd.DataFrame | None:
        """From rows that each `name` a state. None for plain runs of labels."""
        return None

    def add_columns(self, reader: ResultReader, table: pd.DataFrame) -> pd.DataFrame:
        """More about each feature, for the formats that can show it."""
        return table

    def warnings(self, reader: ResultReader) -> list[str]:
        """What is doubtful about a finished result."""
        return []
