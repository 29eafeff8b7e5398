"""One pass over the features, keeping what the report shows of them in bounded memory."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from genohmm.model.model import Rules
from genohmm.results.coverage import Coverage
from genohmm.results.reader import ResultReader
from genohmm.results.tables import COLUMNS, empty_table, feature_pieces, feature_tables

MOST_KEPT = 100_000
"""Features that the page holds one by one. Twice the CpG islands of a mammal."""


@dataclass
class LabelStatistics:
    lengths: Counter[int] = field(default_factory=Counter)
    confidence: float = 0.0  # summed over features
    coverage: Coverage = field(default_factory=Coverage)

    @property
    def count(self) -> int:
        return self.lengths.total()

    @property
    def median(self) -> float:
        lengths, counts = np.array(sorted(self.lengths.items())).T
        middle = [(self.count - 1) // 2, self.count // 2]
        return float(lengths[np.searchsorted(np.cumsum(counts), middle, "right")].mean())


@dataclass(frozen=True, eq=False)
class FeatureStatistics:
    by_name: dict[str, LabelStatistics]  # by name, for those found
    kept: pd.DataFrame  # the longest `MOST_KEPT`, in the genome's order
    are_genes: bool

    @property
    def count(self) -> int:
        return sum(entry.count for entry in self.by_name.values())


def _longest(tables: list[pd.DataFrame]) -> pd.DataFrame:
    every = pd.concat(tables or [empty_table()], ignore_index=True)
    order = np.lexsort((-every["confidence"], every["start"] - every["end"]))
    return every.take(np.sort(order[:MOST_KEPT]))


def feature_statistics(reader: ResultReader, rules: Rules) -> FeatureStatistics:
    by_name = {label: LabelStatistics() for label in rules.labels}
    kept: list[pd.DataFrame] = []
    held, are_genes = 0, False
    for table in feature_tables(reader, rules, bare=True):
        are_genes |= "protein" in table
        if not len(table):
            continue
        names, (pieces, owner) = table["name"].to_numpy(), feature_pieces(reader, table)
        lengths = (table["end"] - table["start"]).to_numpy()
        for name in dict.fromkeys(names):
            entry, own = by_name.setdefault(name, LabelStatistics()), names == name
            entry.lengths.update(lengths[own].tolist())
            entry.coverage.add(pieces[own[owner]])
            entry.confidence += float(table["confidence"].to_numpy()[own].sum())
        kept.append(table[list(COLUMNS)])
        if (held := held + len(table)) > 2 * MOST_KEPT:
            kept, held = [_longest(kept)], MOST_KEPT
    return FeatureStatistics(
        {name: entry for name, entry in by_name.items() if entry.count}, _longest(kept), are_genes
    )
