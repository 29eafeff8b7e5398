"""The mean posterior over many intervals, reading each chunk once."""

import os
from typing import Any

import numpy as np
import pandas as pd

from genohmm.annotation.intervals import match_contigs, read_intervals
from genohmm.errors import InputError
from genohmm.genome.genome import Contigs
from genohmm.genome.regions import find_contig
from genohmm.ranges import all_cuts, covered, union
from genohmm_kernels.arrays import Floats, Ints

from .chunks import chunks_of, read_ahead
from .origins import cut_at_origins
from .reader import ResultReader

_PLACE = ["chrom", "start", "end"]


def posterior_sums(reader: ResultReader, ranges: Ints) -> Floats:
    """(range, label). Posteriors are multiples of 2**-16, so differences of totals are exact."""
    edges, regions = all_cuts(ranges), reader.read("regions")
    steps = np.zeros((len(edges) + 1, len(reader.labels)))

    def add_up(rows: slice) -> tuple[Ints, Floats]:
        values = reader.read("posterior", rows)
        if covered(np.array([[rows.start, rows.stop]]), regions)[0] < len(values):
            values = np.nan_to_num(values)
        first, last = np.searchsorted(edges, [rows.start + 1, rows.stop])
        cuts = np.append(0, edges[first:last] - rows.start)
        return np.arange(first, last + 1), np.add.reduceat(values, cuts, dtype=np.float64)

    for before, sums in read_ahead(add_up, chunks_of(reader, union(ranges))):
        steps[before] += sums
    totals: Floats = np.cumsum(steps, 0)[np.searchsorted(edges, ranges)]
    return totals[:, 1] - totals[:, 0]


def mean_over(reader: ResultReader, pieces: Ints, owner: Ints) -> Floats:
    """(range, label) over the rows that were decoded, given what `cut_at_origins` returns."""
    bases = np.bincount(owner, covered(pieces, reader.read("regions")))
    sums = np.zeros((len(bases), len(reader.labels)))
    np.add.at(sums, owner, posterior_sums(reader, pieces))
    with np.errstate(invalid="ignore"):
        return np.asarray(sums / bases[:, None])


def _pieces(contigs: Contigs, frame: pd.DataFrame) -> tuple[Ints, Ints]:
    """As from `cut_at_origins`."""
    if missing := [column for column in _PLACE if column not in frame]:
        raise InputError(f"The intervals have no {missing[0]!r}. Name columns chrom, start, end.")
    if len(frame) and not all(frame[side].dtype.kind in "iu" for side in ("start", "end")):
        raise InputError("The starts and ends of the intervals must be integers.")
    which, names = pd.factorize(frame["chrom"], use_na_sentinel=False)
    numbers = np.array([find_contig(contigs, str(name)) for name in names], np.int64)[which]
    starts, ends = frame[["start", "end"]].to_numpy(np.int64).T
    limits = contigs.lengths[numbers] + np.where(starts < contigs.turns[numbers], starts, 0)
    for n in np.flatnonzero((starts < 0) | (ends < starts) | (ends > limits))[:1]:
        raise InputError(
            f"Interval {n}, {starts[n]:,} to {ends[n]:,}, is not within "
            f"{contigs.names[numbers[n]]}, of length {contigs.lengths[numbers[n]]:,}."
        )
    return cut_at_origins(contigs, numbers, starts, ends)


def mean_posterior(reader: ResultReader, intervals: Any) -> pd.DataFrame:
    if isinstance(intervals, pd.DataFrame):
        frame = intervals
    elif isinstance(intervals, str | os.PathLike):
        found = read_intervals(intervals)
        match_contigs(found, reader.contigs)  # whose complaints name the line
        frame = pd.DataFrame({"chrom": found.contig, "start": found.start, "end": found.end})
    else:
        frame = pd.DataFrame([tuple(row)[:3] for row in intervals], columns=_PLACE)
    means = mean_over(reader, *_pieces(reader.contigs, frame))
    index = frame.index if frame is intervals else pd.MultiIndex.from_frame(frame)
    return pd.DataFrame(means, index, reader.labels)
