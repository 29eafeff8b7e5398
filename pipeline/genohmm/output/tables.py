"""Features as data frames, which every export format and plot starts from."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genohmm.kinds import special
from genohmm.model.model import Rules
from genohmm.store.reader import StoreReader

from .features import call_features

COLUMNS = ("chrom", "start", "end", "name", "confidence", "strand")
"""Named as in bioframe. A model's kind may add further columns, which exports carry along."""


def plain_tables(reader: StoreReader, rules: Rules) -> Iterator[pd.DataFrame]:
    contigs, labels = np.array(reader.contigs.names, object), np.array(rules.labels, object)
    for batch in call_features(reader, rules):
        values = (contigs[batch["contig"]], batch["start"], batch["end"], labels[batch["label"]])
        yield pd.DataFrame(dict(zip(COLUMNS, (*values, batch["confidence"], "."), strict=True)))


def feature_tables(reader: StoreReader, rules: Rules) -> Iterator[pd.DataFrame]:
    """Batches in the genome's order, 0-based and half-open. `rules` come from `choose_rules`."""
    tables = special(reader.model.kind, "features", "feature_tables") or plain_tables
    yield from tables(reader, rules)
