"""A region of the genome reduced to as many points as a picture has room for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from genohmm.errors import InputError, suggest
from genohmm.ranges import all_cuts, clip, covered
from genohmm.results.chunks import contig_of, region_rows, zones
from genohmm.results.labels import columns_of
from genohmm.results.reader import ResultReader
from genohmm.text import DNA_UNITS
from genohmm_kernels.arrays import Array, Floats, Ints

MOST_LABELS = 6
"""More than this are not worth drawing at once."""

COARSE = 10_000
"""Bases in a point beyond which every peak is near 1, and a rare label's mean near 0. A picture
then shows the mean alone, up to the least of the `CEILINGS` that holds it."""
CEILINGS = (0.05, 0.1, 0.2, 0.5, 1)

_CHUNKS_OF_BINS = 64  # read at a time
_GC = np.full(256, np.nan, np.float32)
_GC[list(b"CGcg")], _GC[list(b"ATUatu")] = 1, 0


@dataclass(frozen=True)
class Window:
    """Part of one contig. `rows` are on the axis of all contigs, where it begins at `offset`."""

    contig: str
    offset: int
    rows: slice

    @property
    def start(self) -> int:
        return int(self.rows.start) - self.offset

    @property
    def end(self) -> int:
        return int(self.rows.stop) - self.offset

    def __len__(self) -> int:
        return self.end - self.start

    def __str__(self) -> str:
        return f"{self.contig}:{self.start + 1:,}-{self.end:,}"


def find_window(reader: ResultReader, region: str | None) -> Window:
    """The region may be left out for a genome of one contig."""
    contigs = reader.contigs
    if region is None and len(contigs.names) > 1:
        example = "CONTIG:1,001-2,000" if contigs.units == DNA_UNITS else "NAME:11-50"
        raise InputError(
            f"Give a region, as a {contigs.units.sequence} or as {example}. "
            f"{suggest('', contigs.names)}"
        )
    rows = region_rows(reader, region)
    if rows.start == rows.stop:
        raise InputError(f"{region} has no {contigs.units.symbol}s to show.")
    number = int(contig_of(contigs, np.array(rows.start)))
    window = Window(contigs.names[number], int(contigs.offsets[number]), rows)
    if not covered(np.array([[rows.start, rows.stop]]), reader.read("regions"))[0]:
        raise InputError(f"{window} was not decoded: the job's --region or --exclude left it out.")
    return window


@dataclass(frozen=True, eq=False)
class Binned:
    """NaN at a point that lies wholly in a gap, or outside what was decoded."""

    edges: Ints  # (point + 1,) rows
    labels: list[str]
    mean: Floats  # (point, label) posterior
    peak: Floats  # (point, label); an upper bound for a label that adds up several columns
    gc: Floats | None  # (point,) share of G and C; None unless the sequence is DNA

    @property
    def point_size(self) -> float:
        return float(self.edges[-1] - self.edges[0]) / len(self.mean)

    def ceiling(self, label: int) -> float:
        highest = np.nan_to_num(self.mean[:, label]).max() if self.point_size > COARSE else 1
        return next((value for value in CEILINGS if value >= highest), 1)


def _pieces(reader: ResultReader, rows: slice, size: int) -> list[slice]:
    """`rows`, cut at the edges of chunks so that each piece has few cells of `size` rows."""
    step = reader.array("posterior").chunks[0] * min(size, _CHUNKS_OF_BINS)
    inner = range(rows.start // step * step + step, rows.stop, step)
    return [slice(*ends) for ends in pairwise([rows.start, *inner, rows.stop]) if ends[1] > ends[0]]


def _cells(
    reader: ResultReader, rows: slice, columns: list[list[int]], size: int
) -> tuple[list[Array], list[Array]]:
    """Of single bases or of stored bins: each label's mean then the GC share, and their peaks."""
    if size == 1:
        read = ([reader.read("posterior", (rows, n)) for n in own] for own in columns)
        means = [sum(parts[1:], parts[0]) for parts in read]
        return [*means, _GC[reader.read("sequence", rows)]], means
    bins = slice(rows.start // size, rows.stop // size)
    mean, peak = reader.read("bin_mean", bins), reader.read("bin_max", bins)
    means = [mean[:, own].sum(1) for own in columns]
    return [*means, reader.read("bin_gc", bins)], [peak[:, own].sum(1) for own in columns]


def _commonest(reader: ResultReader, rows: slice, labels: Sequence[str]) -> list[int]:
    size = reader.array("bin_mean").attrs["rows_per_bin"]
    totals = np.zeros(len(reader.labels))
    for piece in _pieces(reader, rows, size):
        bins = slice(piece.start // size, -(-piece.stop // size))
        totals += np.nansum(reader.read("bin_mean", bins), 0)
    shares = np.array([totals[own].sum() for own in columns_of(reader, labels)])
    return sorted(np.argsort(-shares, kind="stable")[:MOST_LABELS].tolist())


def binned(
    reader: ResultReader,
    rows: slice,
    labels: Sequence[str],
    points: int,
    detailed: int = 1 << 20,
    equal: bool = False,
) -> Binned:
    """Of the commonest `MOST_LABELS` labels. Past `detailed` rows, it is read from stored bins.

    With `equal`, there may be fewer points, but all have one width except at the two ends.
    """
    shown = range(len(labels)) if len(labels) <= MOST_LABELS else _commonest(reader, rows, labels)
    columns, span = [columns_of(reader, labels)[n] for n in shown], rows.stop - rows.start
    size = reader.array("bin_mean").attrs["rows_per_bin"] if span > detailed else 1
    step = -(-span // (points * size)) * size if equal else span / points
    inner = (rows.start + np.arange(0, span, step)).astype(np.int64) // size * size
    edges = all_cuts(inner.clip(rows.start), np.array([rows.stop]))
    # The bins at either end may hold other contigs, so those ends are read base by base.
    marks = (rows.start, -(-rows.start // size) * size, rows.stop // size * size, rows.stop)
    regions = reader.read("regions")
    sums, weights = np.zeros((2, len(columns) + 1, len(edges) - 1))
    peak = np.zeros((len(columns), len(edges) - 1))
    for ends, cell in zip(pairwise(marks), (1, size, 1), strict=True):
        for piece in _pieces(reader, slice(*ends), cell):
            if not len(clip(regions, piece)):
                continue
            first = np.searchsorted(edges, piece.start, "right") - 1
            reached = slice(first, np.searchsorted(edges, piece.stop))
            cuts = (edges[reached] - piece.start).clip(0) // cell
            means, peaks = _cells(reader, piece, columns, cell)
            for n, values in enumerate(means):
                known = ~np.isnan(values)
                total = np.add.reduceat(np.where(known, values, 0), cuts, dtype=np.float64)
                sums[n, reached] += cell * total
                weights[n, reached] += cell * np.add.reduceat(known, cuts, dtype=np.int64)
            for n, values in enumerate(peaks):
                peak[n, reached] = np.fmax(peak[n, reached], np.fmax.reduceat(values, cuts))
    mean = np.divide(sums, weights, np.full_like(sums, np.nan), where=weights > 0)
    blank = covered(np.stack([edges[:-1], edges[1:]], 1), zones(reader)) == 0
    mean[:, blank] = peak[:, blank] = np.nan
    gc = mean[-1] if reader.model.alphabet.is_dna else None
    return Binned(edges, [labels[n] for n in shown], mean[:-1].T, peak.T.clip(0, 1), gc)
