"""Known labels, as a constraint on the states at each position."""

import hashlib
from dataclasses import dataclass

import numpy as np

from genohmm.model.model import Model
from genohmm.ranges import covered, union
from genohmm_kernels.arrays import Array, Ints

UNLABELLED = -1


@dataclass(frozen=True, eq=False)
class Labelling:
    """The rows `bounds[n]:bounds[n + 1]` have class `classes[n]`, or are `UNLABELLED`."""

    bounds: Ints  # from 0 to the end of the last contig
    classes: Array  # int16
    permits: Array  # (class, the model's state) bool

    def over(self, first: Ints, last: Ints) -> Array:
        """The class of each row in these ascending ranges, joined."""
        low, high = np.searchsorted(self.bounds, [first[0], last[-1]], "right")
        span = slice(low - 1, high + 1)
        bounds, sizes = self.bounds[span], last - first
        piece = np.maximum(np.searchsorted(first, bounds, "right") - 1, 0)
        places = (np.cumsum(sizes) - sizes)[piece] + np.clip(bounds - first[piece], 0, sizes[piece])
        return np.repeat(self.classes[span][: len(bounds) - 1], np.diff(places))

    def classes_in(self, rows: Ints) -> list[int]:
        """Those that occur in these sorted (range, 2) rows."""
        ranges = np.stack([self.bounds[:-1], self.bounds[1:]], 1)
        return list(np.unique(self.classes[covered(ranges, rows) > 0]).tolist())


@dataclass(frozen=True, eq=False)
class Claims:
    """What the files say, a row or gene at a time. Each is kept, or left unlabelled, as a whole."""

    spans: Ints  # (claim, 2) rows
    classes: Ints
    sources: Array  # of objects: each one's file
    lines: Ints

    def __len__(self) -> int:
        return len(self.spans)

    def take(self, chosen: Array) -> "Claims":
        columns = (self.spans, self.classes, self.sources, self.lines)
        return Claims(*(column[chosen] for column in columns))

    def place(self, index: int) -> str:
        return f"{self.sources[index]}, line {self.lines[index]}"

    def first(self, chosen: Array) -> int:
        """Of these indices, the one on the earliest line."""
        return int(chosen[self.lines[chosen].argmin()])

    @staticmethod
    def of(source: str, spans: Ints, classes: Ints, lines: Ints) -> "Claims":
        return Claims(spans.reshape(-1, 2), classes, np.full(len(lines), source, object), lines)

    @staticmethod
    def joined(parts: "list[Claims]") -> "Claims":
        columns = zip(*((p.spans, p.classes, p.sources, p.lines) for p in parts), strict=True)
        return Claims(*map(np.concatenate, columns))


@dataclass(frozen=True, eq=False)
class Labels:
    labelling: Labelling
    names: list[str]  # of the classes
    source: str  # the files, for messages
    claims: Claims  # both ends of each are among the labelling's bounds
    noun: str = "label"  # what a claim is, for messages
    remedy: str = "Check the labels, and the model's zeros, lengths and ends."

    @property
    def digest(self) -> str:
        parts = (self.labelling.bounds, self.labelling.classes, self.labelling.permits)
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()

    def touches(self, rows: Ints) -> bool:
        """Whether a file speaks of any of these (range, 2) rows."""
        return bool(covered(rows, union(self.claims.spans)).any())


def class_names(model: Model) -> list[str]:
    return list(dict.fromkeys([*model.labels, *model.state_names]))


def permits_of(model: Model, is_path: bool = False) -> Array:
    """(class, state). A name that is both a label and a state is a label, except in a path."""
    names = np.array(class_names(model))[:, None]
    by_label = names == [state.label for state in model.states]
    by_state = names == model.state_names
    first, second = (by_state, by_label) if is_path else (by_label, by_state)
    return np.asarray(np.where(first.any(1, keepdims=True), first, second))


def depth(cuts: Ints, spans: Ints, weights: Ints | int = 1) -> Ints:
    """Between each two `cuts`, the summed weights of the (span, 2) that lie over them.

    Both ends of every span are among the cuts.
    """
    steps = np.zeros(len(cuts), np.int64)
    np.add.at(steps, np.searchsorted(cuts, spans[:, 0]), weights)
    np.subtract.at(steps, np.searchsorted(cuts, spans[:, 1]), weights)
    return np.cumsum(steps)[:-1]
