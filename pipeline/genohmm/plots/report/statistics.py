"""One pass over the features, keeping what the report shows of them in bounded memory."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from genohmm.annotation.frames import by_piece, with_pieces
from genohmm.model.model import Rules
from genohmm.results.coverage import Coverage
from genohmm.results.reader import ResultReader
from genohmm.results.tables import COLUMNS, empty_table, feature_pieces, feature_tables

MOST_KEPT = 100_000
"""Features that the page holds one by one. Twice the CpG islands of a mammal."""
_OF_EXONS = ("exons", "exon_confidences")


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
    are_spliced: bool  # then `kept` has `_OF_EXONS`, and `by_name` counts exons too

    @property
    def count(self) -> int:
        parts = self.by_name["exon"].count if self.are_spliced and self.by_name else 0
        return sum(entry.count for entry in self.by_name.values()) - parts


def _longest(tables: list[pd.DataFrame]) -> pd.DataFrame:
    every = pd.concat(tables or [empty_table()], ignore_index=True)
    order = np.lexsort((-every["confidence"], every["start"] - every["end"]))
    return every.take(np.sort(order[:MOST_KEPT]))


def _add_exons(entry: LabelStatistics, reader: ResultReader, genes: pd.DataFrame) -> None:
    exons = by_piece(with_pieces(genes[["chrom", "exons"]]))
    entry.lengths.update((exons["end"] - exons["start"]).tolist())
    entry.coverage.add(feature_pieces(reader, exons)[0])
    entry.confidence += sum(map(sum, genes["exon_confidences"]))


def feature_statistics(reader: ResultReader, rules: Rules) -> FeatureStatistics:
    by_name = {label: LabelStatistics() for label in rules.labels}
    kept: list[pd.DataFrame] = []
    held, are_genes, are_spliced = 0, False, False
    for table in feature_tables(reader, rules, bare=True):
        are_genes |= "protein" in table
        are_spliced |= "exons" in table
        if not len(table):
            continue
        names, (pieces, owner) = table["name"].to_numpy(), feature_pieces(reader, table)
        lengths = (table["end"] - table["start"]).to_numpy()
        for name in dict.fromkeys(names):
            entry, own = by_name.setdefault(name, LabelStatistics()), names == name
            entry.lengths.update(lengths[own].tolist())
            entry.coverage.add(pieces[own[owner]])
            entry.confidence += float(table["confidence"].to_numpy()[own].sum())
        if are_spliced:
            _add_exons(by_name.setdefault("exon", LabelStatistics()), reader, table)
        kept.append(table[[*COLUMNS, *(_OF_EXONS if are_spliced else ())]])
        if (held := held + len(table)) > 2 * MOST_KEPT:
            kept, held = [_longest(kept)], MOST_KEPT
    return FeatureStatistics(
        {name: entry for name, entry in by_name.items() if entry.count},
        _longest(kept),
        are_genes,
        are_spliced,
    )
