"""A file of a model's states, as `simulate` writes it, read as the features that it stands for."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from genohmm.annotation.frames import by_piece

from .reader import ResultReader


def labels_of_states(reader: ResultReader, names: Collection[str]) -> dict[str, str]:
    """Empty unless all the `names` are of states, and not all are labels as well."""
    labels = {state.name: state.label for state in reader.model.states}
    return labels if set(names) <= set(labels) and not set(names) <= set(reader.labels) else {}


def path_features(reader: ResultReader, rows: pd.DataFrame) -> pd.DataFrame:
    """Runs of labels, or the application's own features. Any other rows stay as they are."""
    if not (labels := labels_of_states(reader, rows["name"].tolist())):
        return rows
    path = by_piece(rows)
    if (own := reader.hooks.path_features(path)) is not None:
        return own
    path = path.assign(name=path["name"].map(labels))
    here, before = path[["chrom", "name", "start"]], path[["chrom", "name", "end"]].shift()
    opens = (here.to_numpy() != before.to_numpy()).any(axis=1)
    runs: pd.DataFrame = path[opens].assign(end=path["end"].to_numpy()[np.roll(opens, -1)])
    return runs
