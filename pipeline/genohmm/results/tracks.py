"""The posterior expectation of a weight on labels or states, as runs of equal value."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from genohmm.errors import InputError
from genohmm.ranges import all_cuts, changes, clip, count_up, shared
from genohmm_kernels.arrays import Array, Floats, Ints

from .chunks import chunks_of, contig_of, read_ahead, zones
from .labels import check_labels, columns_of
from .reader import ResultReader

RUN = np.dtype([("contig", "i8"), ("start", "i8"), ("end", "i8"), ("value", "f8")])
"""In the contig's coordinates."""

_PIECE = np.dtype([("start", "i8"), ("end", "i8"), ("zone", "i8"), ("key", "f8"), ("sum", "f8")])
_MOST_WEIGHT = 1e30  # bigWig holds 32-bit floats


@dataclass(frozen=True, eq=False)
class Track:
    weights: Mapping[str, float]
    ranges: Ints  # (range, 2) sorted rows
    bin: int = 1  # bases to average over, counted from the contig's start
    digits: int = 3  # decimals kept if the largest weight is 1, and as many significant ones if not

    def __post_init__(self) -> None:
        if not 1 <= self.bin < 1 << 62:
            raise InputError(f"A bin must be 1 or more bases, not {self.bin}.")
        if not 0 <= self.digits <= 6:
            raise InputError(f"The digits must be from 0 to 6, not {self.digits}.")

    @property
    def decimals(self) -> int:
        largest = max(map(abs, self.weights.values())) or 1
        return self.digits - math.floor(math.log10(largest))

    def describe(self) -> str:
        if set(self.weights.values()) == {1}:
            what = f"posterior of {' + '.join(self.weights)}"
        else:
            terms = (f"{name}={weight:g}" for name, weight in self.weights.items())
            what = f"posterior expectation of {', '.join(terms)}"
        return f"{what}, mean in bins of {self.bin}" if self.bin > 1 else what


def column_weights(reader: ResultReader, weights: Mapping[str, float]) -> Floats:
    """(column,) from weights by name. A state's own weight adds to that of its label."""
    if not weights:
        raise InputError("Give a weight to at least one label.")
    check_labels(reader, weights)
    total = np.zeros(len(reader.labels))
    for (name, weight), columns in zip(
        weights.items(), columns_of(reader, list(weights)), strict=True
    ):
        if not (weight == 0 or 1 / _MOST_WEIGHT <= abs(weight) <= _MOST_WEIGHT):
            raise InputError(
                f"The weight of {name!r} is {weight}. Give 0, or a size from {1 / _MOST_WEIGHT:g} "
                f"to {_MOST_WEIGHT:g}."
            )
        total[columns] += weight
    return total


def expectation(reader: ResultReader, weights: Floats, rows: slice) -> Floats:
    """(position,) for `column_weights`; NaN outside the regions that were decoded."""
    total = np.zeros(rows.stop - rows.start)
    for column in np.flatnonzero(weights).tolist() or [0]:
        total += weights[column] * reader.read("posterior", (rows, column))
    return total


def _joined(batches: Iterable[Array]) -> Iterator[Array]:
    """Neighbours of the same zone and key made one, across batches too."""
    held = np.empty(0, _PIECE)
    for batch in batches:
        if len(pieces := np.concatenate([held, batch])):
            first = all_cuts(changes(pieces["zone"]), changes(pieces["key"]))
            joined = pieces[first]
            joined["end"] = pieces["end"][np.append(first[1:], 0) - 1]
            joined["sum"] = np.add.reduceat(pieces["sum"], first)
            held = joined[-1:]
            yield joined[:-1]
    yield held


def _bin_starts(reader: ResultReader, parts: Ints, size: int) -> Ints:
    origins = reader.contigs.offsets[contig_of(reader.contigs, parts[:, 0])]
    first = (parts[:, 0] - origins) // size + 1
    counts = (parts[:, 1] - 1 - origins) // size + 1 - first
    starts: Ints = np.repeat(origins + first * size, counts) + count_up(counts) * size
    return starts


def track_runs(reader: ResultReader, track: Track) -> Iterator[Array]:
    """Batches of `RUN`, in the genome's order. Gaps and what was not decoded have no value."""
    weights, contigs = column_weights(reader, track.weights), reader.contigs
    ranges = shared(zones(reader), track.ranges)
    bounds = ranges.ravel()

    def rounded(values: Floats) -> Floats:
        return np.round(values, track.decimals) + 0.0  # which makes -0 into 0

    def cut(rows: slice) -> Array:
        """Pieces whose key is their bin or, without bins, their value."""
        values, parts = expectation(reader, weights, rows), clip(ranges, rows)
        if track.bin == 1:
            values = rounded(np.nan_to_num(values, copy=False))
            inner = rows.start + changes(values)
        else:
            inner = _bin_starts(reader, parts, track.bin)
        cuts = all_cuts(inner, parts)
        cuts = cuts[cuts < rows.stop]
        pieces = np.zeros(len(cuts), _PIECE)
        pieces["start"], pieces["end"] = cuts, np.append(cuts[1:], rows.stop)
        pieces["zone"] = np.searchsorted(bounds, cuts, "right")
        if track.bin == 1:
            pieces["key"] = values[cuts - rows.start]
        else:
            pieces["key"] = (cuts - contigs.offsets[contig_of(contigs, cuts)]) // track.bin
            pieces["sum"] = np.add.reduceat(values, cuts - rows.start)
        return pieces.compress(pieces["zone"] % 2 == 1)

    def averaged(bins: Array) -> Array:
        bins = bins.copy()
        bins["key"] = rounded(bins["sum"] / (bins["end"] - bins["start"]))
        return bins

    batches = _joined(read_ahead(cut, chunks_of(reader, ranges)))
    for pieces in batches if track.bin == 1 else _joined(map(averaged, batches)):
        runs = np.empty(len(pieces), RUN)
        runs["contig"], runs["value"] = contig_of(contigs, pieces["start"]), pieces["key"]
        for side in ("start", "end"):
            runs[side] = pieces[side] - contigs.offsets[runs["contig"]]
        yield runs
