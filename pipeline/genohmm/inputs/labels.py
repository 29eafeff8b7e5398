"""Known labels, from BED or GFF3, as a constraint on the states at each position."""

import hashlib
from dataclasses import dataclass

import numpy as np

from genohmm.annotation.intervals import Intervals, match_contigs, read_intervals
from genohmm.errors import InputError, suggest
from genohmm.genome.genome import Contigs
from genohmm.model.model import Model
from genohmm_kernels.arrays import Array, Ints


@dataclass(frozen=True, eq=False)
class Labelling:
    """The rows `bounds[n]:bounds[n + 1]` have class `classes[n]`, or -1 if they are unlabelled."""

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


@dataclass(frozen=True, eq=False)
class Labels:
    labelling: Labelling
    names: list[str]  # of the classes
    source: str
    lines: Ints  # for each of the labelling's ranges, its line in the file, or 0

    @property
    def digest(self) -> str:
        parts = (self.labelling.bounds, self.labelling.classes, self.labelling.permits)
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()

    def touches(self, rows: Ints) -> bool:
        """Whether any of these (range, 2) rows is labelled by a line of the file."""
        bounds = self.labelling.bounds
        labelled = np.append(0, np.cumsum(np.diff(bounds) * (self.lines > 0)))
        return bool(np.diff(np.interp(rows, bounds, labelled)).sum() >= 0.5)

    def impossible(self, contigs: Contigs, contig: int, position: int) -> InputError:
        """For labels that the model cannot follow as far as 0-based `position`."""
        n = np.searchsorted(self.labelling.bounds, contigs.offsets[contig] + position, "right") - 1
        place = f"{self.source}, line {self.lines[n]}" if self.lines[n] else self.source
        known = self.labelling.classes[n]
        what = f"the label {self.names[known]!r} at" if known >= 0 else "the labels as far as"
        return InputError(
            f"{place}: the model cannot produce {what} {contigs.names[contig]}:{position + 1:,} "
            "(counted from 1). Check the label, and the model's zeros, lengths and ends."
        )


def read_labels(path: str, unlabelled: str | None, contigs: Contigs, model: Model) -> Labels:
    """A name is one of the model's labels, or else a state. A path of states names only states."""
    intervals = read_intervals(path)
    given = set(intervals.name)
    is_path = given <= set(model.state_names) and not given <= set(model.labels)
    names = list(dict.fromkeys([*model.labels, *model.state_names]))
    by_label = np.array(names)[:, None] == [state.label for state in model.states]
    by_state = np.array(names)[:, None] == model.state_names
    first, second = (by_state, by_label) if is_path else (by_label, by_state)
    permits = np.where(first.any(1, keepdims=True), first, second)
    if unlabelled is not None and unlabelled not in names:
        raise InputError(f"The model has no label {unlabelled!r}. {suggest(unlabelled, names)}")
    classes = _classes(intervals, names)
    offsets = contigs.offsets[match_contigs(intervals, contigs)]
    used = np.flatnonzero((classes >= 0) & (intervals.end > intervals.start))
    used = used[np.argsort((offsets + intervals.start)[used], kind="stable")]
    start, end = (offsets + intervals.start)[used], (offsets + intervals.end)[used]
    reach = np.maximum.accumulate(end)
    overlaps = start[1:] < reach[:-1]
    for n in np.flatnonzero(overlaps & (classes[used][1:] != classes[used][:-1]))[:1]:
        here, other = used[n + 1], used[np.searchsorted(reach, reach[n])]
        raise InputError(
            f"{intervals.place(here)}: {intervals.name[here]!r} overlaps "
            f"{intervals.name[other]!r} of line {intervals.line[other]}. Give each base one label."
        )
    start[1:] = np.maximum(start[1:], reach[:-1])
    bounds = np.concatenate([[0], np.stack([start, reach], 1).ravel(), [contigs.total]])
    ranges = np.full(len(bounds) - 1, -1 if unlabelled is None else names.index(unlabelled))
    lines = np.zeros(len(ranges), np.int64)
    ranges[1::2], lines[1::2] = classes[used], intervals.line[used]
    return Labels(Labelling(bounds, ranges.astype(np.int16), permits), names, path, lines)


def _classes(intervals: Intervals, names: list[str]) -> Ints:
    """`CDS` on the plus strand is `CDS+` if the model has that. Other GFF types are passed over."""
    number = {"_".join(name.split()): n for n, name in enumerate(names)}  # as BED spells them
    number |= {name: n for n, name in enumerate(names)}
    pairs = zip(intervals.name, intervals.strand, strict=True)
    classes = np.array([number.get(n + strand, number.get(n, -1)) for n, strand in pairs], np.int64)
    if not len(classes):
        raise InputError(f"{intervals.source}: no intervals. Give the labels as BED or GFF3.")
    if classes.max() < 0 or (intervals.format == "bed" and classes.min() < 0):
        name = intervals.name[first := int(classes.argmin())]
        column = "type" if intervals.format == "gff" else "fourth column"
        raise InputError(
            f"{intervals.place(first)}: the {column}, {name!r}, is no label or state of the model. "
            + suggest(name, names)
        )
    return classes
