"""Recall, precision and F1 of called intervals against true ones.

Both sides are frames with `chrom`, `start` and `end`, 0-based and half-open, in any order, and
with the same spelling of contigs. Genes also have a `strand`, and include their stop codon.
A feature with `pieces` holds only their bases.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from genohmm.annotation.frames import by_piece
from genohmm.ranges import covered, union
from genohmm_kernels.arrays import Array, Ints


@dataclass(frozen=True)
class Measure:
    """A share of nothing is NaN. F1 is 0 if nothing is right, and NaN if both sides are empty."""

    true: int
    found: int  # of the true
    called: int
    right: int  # of the called

    @property
    def recall(self) -> float:
        return self.found / self.true if self.true else float("nan")

    @property
    def precision(self) -> float:
        return self.right / self.called if self.called else float("nan")

    @property
    def f1(self) -> float:
        if not (self.found and self.right):
            return 0.0 if self.true or self.called else float("nan")
        return 2 * self.recall * self.precision / (self.recall + self.precision)


def on_one_axis(*sides: pd.DataFrame) -> list[Ints]:
    """(interval, 2) for each side, with the contigs laid end to end."""
    contig, names = pd.factorize(np.concatenate([side["chrom"] for side in sides]))
    bounds = np.concatenate([side[["start", "end"]].to_numpy(np.int64) for side in sides])
    reach = np.zeros(len(names), np.int64)
    np.maximum.at(reach, contig, bounds[:, 1] + 1)
    cuts = np.cumsum([len(side) for side in sides[:-1]])
    return np.split(bounds + (np.cumsum(reach) - reach)[contig, None], cuts)


def touching(calls: pd.DataFrame, truth: pd.DataFrame) -> tuple[Array, Array]:
    """Which rows of each side share a base with the other side, whatever the strand."""
    sides = by_piece(calls), by_piece(truth)
    ranges = on_one_axis(*sides)
    right, found = (
        np.bincount(side["feature"], covered(own, union(other))) > 0
        for side, own, other in zip(sides, ranges, ranges[::-1], strict=True)
    )
    return right, found


def by_feature(calls: pd.DataFrame, truth: pd.DataFrame) -> Measure:
    """A true feature is found, and a call is right, if it shares a base with the other side."""
    right, found = touching(calls, truth)
    return Measure(len(truth), int(found.sum()), len(calls), int(right.sum()))


def by_base(
    calls: pd.DataFrame, truth: pd.DataFrame, within: pd.DataFrame | None = None
) -> Measure:
    """A base counts once, however many intervals hold it, and only if it is `within` these.

    One of the two sides must lie within them wholly.
    """
    judged = (calls, truth) if within is None else (within,)
    ours, theirs, *parts = map(union, on_one_axis(*map(by_piece, (calls, truth, *judged))))
    seen = union(np.concatenate(parts))
    shared = int(covered(ours, theirs).sum())
    return Measure(int(covered(theirs, seen).sum()), shared, int(covered(ours, seen).sum()), shared)


def _by_key(calls: pd.DataFrame, truth: pd.DataFrame, *columns: str) -> Measure:
    ours, theirs = (
        set(zip(*(side[column].tolist() for column in ("chrom", "strand", *columns)), strict=True))
        for side in (calls, truth)
    )
    shared = len(ours & theirs)
    return Measure(len(theirs), shared, len(ours), shared)


def by_stop(calls: pd.DataFrame, truth: pd.DataFrame) -> Measure:
    """A gene is right if its strand and stop codon match. Genes that share both count once."""
    ours, theirs = (
        side.assign(stop=np.where(side["strand"] == "-", side["start"], side["end"]))
        for side in (calls, truth)
    )
    return _by_key(ours, theirs, "stop")


def by_both_ends(calls: pd.DataFrame, truth: pd.DataFrame) -> Measure:
    """A gene is right if its strand, start and stop match."""
    return _by_key(calls, truth, "start", "end")


def is_stranded(features: pd.DataFrame) -> bool:
    return "strand" in features and bool(features["strand"].isin(["+", "-"]).all())


def measures(
    calls: pd.DataFrame, truth: pd.DataFrame, within: pd.DataFrame | None = None
) -> dict[str, Measure]:
    """By `feature` and `base`; where every row has a strand, also by `stop` and `both ends`."""
    found = {"feature": by_feature(calls, truth), "base": by_base(calls, truth, within)}
    if is_stranded(calls) and is_stranded(truth) and len(calls) + len(truth):
        found |= {"stop": by_stop(calls, truth), "both ends": by_both_ends(calls, truth)}
    return found
