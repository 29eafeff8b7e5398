"""Features as data frames, which every export format and plot starts from."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genohmm.model.model import Rules
from genohmm_kernels.arrays import Ints

from .features import RulesWithin, asked_ranges, call_features
from .origins import cut_at_origins, touch
from .reader import ResultReader

COLUMNS = ("chrom", "start", "end", "name", "confidence", "strand")
"""Named as in bioframe. An application may add further columns, which exports carry along.

Four have a meaning of their own: `type` and `phase` are GFF3's columns 3 and 8, `partial` marks a
feature that is cut short, and `protein`, its translation, is written only as FASTA.

A spliced gene has `exons`, a tuple of its coding (start, end) pairs from left to right, and their
`exon_confidences`. Its `phase` is that of its 5' exon.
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
    A feature that crosses the origin of a circle ends past the contig's end. All features of a
    circle come in one batch.
    """
    tables = reader.hooks.feature_tables(reader, rules) or plain_tables(reader, rules)
    for table in _with_whole_circles(reader, tables):
        if isinstance(rules, RulesWithin):  # which an application need not heed
            table = table[
                touch(*feature_pieces(reader, table), asked_ranges(reader.contigs, rules))
            ]
        yield table if bare else reader.hooks.add_columns(reader, table)


def _with_whole_circles(
    reader: ResultReader, tables: Iterator[pd.DataFrame]
) -> Iterator[pd.DataFrame]:
    contigs, held = reader.contigs, list[pd.DataFrame]()  # all of one circle
    for table in tables:
        if not len(table) or not len(contigs.circles):
            yield table
            continue
        last = table["chrom"].iloc[-1]
        waiting = int((table["chrom"] == last).sum()) if contigs.turns[contigs.numbers[last]] else 0
        ready = len(table) - waiting
        if ready or (held and held[-1]["chrom"].iloc[-1] != last):
            yield pd.concat([*held, table[:ready]], ignore_index=True)
            held = []
        if waiting:
            held.append(table[ready:])
    if held:
        yield pd.concat(held, ignore_index=True)


def _contig_numbers(reader: ResultReader, table: pd.DataFrame) -> Ints:
    return np.array([reader.contigs.numbers[name] for name in table["chrom"].tolist()], np.int64)


def feature_pieces(reader: ResultReader, table: pd.DataFrame) -> tuple[Ints, Ints]:
    """(piece, 2) on the axis of all contigs, and each one's feature. An origin cuts one in two."""
    start, end = table[["start", "end"]].to_numpy(np.int64).T
    return cut_at_origins(reader.contigs, _contig_numbers(reader, table), start, end)


def in_pieces(reader: ResultReader, table: pd.DataFrame) -> pd.DataFrame:
    """With two rows for a feature that crosses an origin, each in its place in the order."""
    if not len(reader.contigs.circles):
        return table
    pieces, owner = feature_pieces(reader, table)
    table = table.take(owner).reset_index(drop=True)
    start, end = (pieces - reader.contigs.offsets[_contig_numbers(reader, table), None]).T
    return table.assign(start=start, end=end)


def empty_table() -> pd.DataFrame:
    types = (str, np.int64, np.int64, str, np.float64, str)
    return pd.DataFrame({n: pd.Series(dtype=t) for n, t in zip(COLUMNS, types, strict=True)})


def feature_frame(reader: ResultReader, rules: Rules, bare: bool = False) -> pd.DataFrame:
    """All the batches as one."""
    tables = list(feature_tables(reader, rules, bare))
    filled = [table for table in tables if len(table)]
    return pd.concat(filled or tables[:1] or [empty_table()], ignore_index=True)
