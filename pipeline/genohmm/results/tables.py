"""Features as data frames, which every export format and plot starts from."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genohmm.model.model import Rules
from genohmm_kernels.arrays import Ints

from .features import RulesWithin, call_features
from .reader import ResultReader

COLUMNS = ("chrom", "start", "end", "name", "confidence", "strand")
"""Named as in bioframe. An application may add further columns, which exports carry along.

Four have a meaning of their own: `type` and `phase` are GFF3's columns 3 and 8, `partial` marks a
feature that is cut short, and `protein`, its translation, is written only as FASTA.
"""


def plain_tables(reader: ResultReader, rules: Rules) -> Iterator[pd.DataFrame]:
    contigs, labels = np.array(reader.contigs.names, object), np.array(rules.labels, object)
    strands = np.array([reader.hooks.strand_of(reader.model, label) for label in labels], object)
    for batch in call_features(reader, rules):
        values = (contigs[batch["contig"]], batch["start"], batch["end"], labels[batch["label"]])
        more = (batch["confidence"], strands[batch["label"]])
        yield pd.DataFrame(dict(zip(COLUMNS, (*values, *more), strict=True)))


def feature_tables(
    reader: ResultReader, rules: Rules, bare: bool = False
) -> Iterator[pd.DataFrame]:
    """Batches in the genome's order, 0-based and half-open. `rules` come from `choose_rules`.

    With `bare`, only `COLUMNS` are wanted, which spares the work of describing features.
    """
    for table in reader.hooks.feature_tables(reader, rules) or plain_tables(reader, rules):
        if isinstance(rules, RulesWithin):  # which an application need not heed
            starts, ends = feature_rows(reader, table).T
            table = table[(starts < rules.rows[1]) & (ends > rules.rows[0])]
        yield table if bare else reader.hooks.add_columns(reader, table)


def feature_rows(reader: ResultReader, table: pd.DataFrame) -> Ints:
    """(feature, 2) on the axis of all contigs."""
    numbers = [reader.contigs.numbers[name] for name in table["chrom"].tolist()]
    offsets = reader.contigs.offsets[np.array(numbers, np.int64), None]
    return np.asarray(table[["start", "end"]].to_numpy(np.int64) + offsets)


def empty_table() -> pd.DataFrame:
    types = (str, np.int64, np.int64, str, np.float64, str)
    return pd.DataFrame({n: pd.Series(dtype=t) for n, t in zip(COLUMNS, types, strict=True)})


def feature_frame(reader: ResultReader, rules: Rules, bare: bool = False) -> pd.DataFrame:
    """All the batches as one."""
    tables = list(feature_tables(reader, rules, bare))
    filled = [table for table in tables if len(table)]
    return pd.concat(filled or tables[:1] or [empty_table()], ignore_index=True)
