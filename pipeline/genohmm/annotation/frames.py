"""A file's features as a frame, like those from a store."""

from dataclasses import replace

import numpy as np
import pandas as pd

from genohmm.genome.genome import Contigs

from .features import Feature
from .intervals import Intervals, match_contigs
from .pieces import extent, sides


def annotation_frame(features: list[Feature]) -> pd.DataFrame:
    """Columns chrom, start, end, name, strand, type, line and pieces.

    A feature that crosses the origin has its `start` above its `end`.
    """
    frame = pd.DataFrame([one[:-1] for one in features], columns=["chrom", *Feature._fields[1:-1]])
    texts = dict.fromkeys(("chrom", "strand", "type", "name"), str)
    starts = np.array([feature.pieces[0][0] for feature in features], np.int64)
    ends = np.array([extent(sides(feature.pieces)[-1])[1] for feature in features], np.int64)
    return frame.astype(texts).assign(start=starts, end=ends)


def with_pieces(table: pd.DataFrame) -> pd.DataFrame:
    """A store's spliced genes, with their exons as `pieces`. Other features stay as they are."""
    return table.rename(columns={"exons": "pieces"})


def by_piece(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each piece, whose `feature` is the number of the row that it came from."""
    frame = frame.assign(feature=np.arange(len(frame)))
    if "pieces" not in frame:
        return frame
    each = frame["pieces"].tolist()
    spans = np.array([span for pieces in each for span in pieces], np.int64).reshape(-1, 2)
    repeated = frame.take(np.repeat(np.arange(len(frame)), np.array([*map(len, each)], np.int64)))
    return repeated.drop(columns="pieces").assign(start=spans[:, 0], end=spans[:, 1])


def cut_at_origins(frame: pd.DataFrame) -> pd.DataFrame:
    """With two rows for a feature that crosses the origin, so that each row is a plain range."""
    if "pieces" not in frame or not len(frame):
        return frame
    cut = frame.assign(pieces=frame["pieces"].map(sides)).explode("pieces", ignore_index=True)
    starts, ends = np.array([*map(extent, cut["pieces"])], np.int64).T
    return cut.assign(start=starts, end=ends)


def contig_numbers(intervals: Intervals, contigs: Contigs) -> dict[str, int]:
    """By the file's own spelling; -1 for a contig that the genome lacks.

    Only starts must lie within a circle, or within any contig of a GFF file, which may fail to
    say that it is one.
    """
    if intervals.has_types or len(contigs.circles):
        loose = {
            name
            for name in set(intervals.contig)
            if intervals.has_types or contigs.turns[contigs.candidates(name)].any()
        }
        rows = [
            row._replace(end=min(row.end, row.start + 1)) if row.contig in loose else row
            for row in intervals.rows
        ]
        intervals = replace(intervals, rows=rows)
    numbers = match_contigs(intervals, contigs, skip_absent=True)
    return dict(zip(intervals.contig, numbers.tolist(), strict=True))
