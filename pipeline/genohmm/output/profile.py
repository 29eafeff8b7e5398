"""A stretch of the genome reduced to as many points as a picture has room for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from genohmm.errors import InputError, suggest
from genohmm.store.reader import StoreReader
from genohmm_kernels.machine import Array, Floats, Ints

from .chunks import contig_of, region_rows, zones
from .labels import columns_of
from .ranges import covered

MOST_LABELS = 6
"""More than this are not worth drawing at once."""

COARSE = 10_000
"""Bases in a point beyond which every peak is near 1, and a rare label's mean near 0. A picture
then shows the mean alone, up to the least of the `CEILINGS` that holds it."""
CEILINGS = (0.05, 0.1, 0.2, 0.5, 1)

_STRONG, _WEAK = (np.isin(np.arange(256), list(letters)) for letters in (b"CGcg", b"ATUatu"))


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


def find_window(reader: StoreReader, region: str | None) -> Window:
    """The region may be left out for a genome of one contig."""
    contigs = reader.contigs
    if region is None and len(contigs.names) > 1:
        raise InputError(
            f"Give a region, as a contig or as CONTIG:1,001-2,000. {suggest('', contigs.names)}"
        )
    rows = region_rows(reader, region)
    if rows.start == rows.stop:
        raise InputError(f"{region} has no bases to show.")
    number = int(contig_of(contigs, np.array(rows.start)))
    window = Window(contigs.names[number], int(contigs.offsets[number]), rows)
    if not covered(np.array([[rows.start, rows.stop]]), reader.read("regions"))[0]:
        raise InputError(f"{window} was not decoded: the job's --region or --exclude left it out.")
    return window


@dataclass(frozen=True, eq=False)
class Profile:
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


def _cells(
    reader: StoreReader, rows: slice, columns: list[list[int]], size: int
) -> tuple[Ints, Array, Array, Array]:
    """First rows, means, peaks and GC shares of single bases or, if `size` > 1, of stored bins."""
    if size == 1:
        letters = reader.read("sequence", rows)
        gc = np.where(_STRONG[letters] | _WEAK[letters], _STRONG[letters], np.float32("nan"))
        sums = [sum(reader.read("posterior", (rows, n)) for n in own) for own in columns]
        mean = peak = np.stack(sums, 1)
    else:
        bins = slice(rows.start // size, rows.stop // size)
        gc = reader.read("bin_gc", bins)
        mean, peak = (
            np.stack([stored[:, own].sum(1) for own in columns], 1)
            for stored in (reader.read("bin_mean", bins), reader.read("bin_max", bins))
        )
    return np.arange(rows.start, rows.stop, size), mean, np.minimum(peak, 1), gc


def _averaged(values: Array, weights: Array, cuts: Ints) -> Floats:
    weights = weights * ~np.isnan(values)
    sums = np.add.reduceat(np.nan_to_num(values) * weights, cuts, dtype=np.float64)
    with np.errstate(invalid="ignore"):
        return np.asarray(sums / np.add.reduceat(weights, cuts, dtype=np.float64))


def _commonest(reader: StoreReader, rows: slice, labels: Sequence[str]) -> list[str]:
    size = reader.array("bin_mean").attrs["rows_per_bin"]
    means = np.nansum(reader.read("bin_mean", slice(rows.start // size, -(-rows.stop // size))), 0)
    shares = np.array([means[own].sum() for own in columns_of(reader, labels)])
    return [labels[n] for n in np.sort(np.argsort(-shares, kind="stable")[:MOST_LABELS])]


def profile(
    reader: StoreReader,
    rows: slice,
    labels: Sequence[str],
    points: int,
    detailed: int = 1 << 20,
    equal: bool = False,
) -> Profile:
    """Of the commonest `MOST_LABELS` labels. Past `detailed` rows, it is read from stored bins.

    With `equal`, there may be fewer points, but all have one width except at the two ends.
    """
    shown = list(labels) if len(labels) <= MOST_LABELS else _commonest(reader, rows, labels)
    columns = [columns_of(reader, labels)[labels.index(label)] for label in shown]
    parts, size = [(rows, 1)], 1
    if rows.stop - rows.start > detailed:
        # The bins at either end may hold other contigs, so those ends are read base by base.
        size = reader.array("bin_mean").attrs["rows_per_bin"]
        marks = (rows.start, -(-rows.start // size) * size, rows.stop // size * size, rows.stop)
        parts = [(slice(*ends), n) for ends, n in zip(pairwise(marks), (1, size, 1), strict=True)]
    read = [_cells(reader, part, columns, n) for part, n in parts if part.stop > part.start]
    starts, mean, peak, gc = map(np.concatenate, zip(*read, strict=True))
    even = np.linspace(rows.start, rows.stop, points, endpoint=False)
    if equal:
        even = np.arange(
            rows.start, rows.stop, -(-(rows.stop - rows.start) // (points * size)) * size
        )
    cuts = np.unique(np.searchsorted(starts, even, "right") - 1)
    edges = np.append(starts[cuts], rows.stop)
    widths = np.diff(starts, append=rows.stop).astype(np.float32)
    shown_at = np.where(covered(np.stack([edges[:-1], edges[1:]], 1), zones(reader)), 1, np.nan)
    return Profile(
        edges,
        shown,
        _averaged(mean, widths[:, None], cuts) * shown_at[:, None],
        np.fmax.reduceat(peak, cuts) * shown_at[:, None],
        _averaged(gc, widths, cuts) if reader.model.alphabet.is_dna else None,
    )
