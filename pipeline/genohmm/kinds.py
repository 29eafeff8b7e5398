"""What a model's `kind` adds to the general engine, found by name so that it loads only if used.

A kind is a sub-package with any of these modules:

- `training.train(runner, job, training) -> Trained`, in place of plain training;
- `features.feature_tables(reader, rules) -> Iterator[DataFrame]`, in place of plain features;
- `columns.add_columns(reader, table) -> DataFrame`, for more columns on plain features;
- `labels.feature_labels(model, asked)`, for the labels that a user's names stand for;
- `labels.track_labels(model, called)`, for those that its default track adds up;
- `review.warnings(reader) -> list[str]`, for what is doubtful about a finished result.
"""

import importlib
import importlib.util
from typing import Any

KINDS = {"cpg-islands": "genohmm.islands", "bacterial-genes": "genohmm.genes"}


def special(kind: str | None, module: str, function: str) -> Any:
    """The kind's own function, or None if it has none."""
    if kind is None or not importlib.util.find_spec(name := f"{KINDS[kind]}.{module}"):
        return None
    return getattr(importlib.import_module(name), function)
