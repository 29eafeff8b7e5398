"""Calling features from a store, one chunk at a time."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from genohmm.errors import InputError
from genohmm.genome.genome import Contigs
from genohmm.model.model import Rules
from genohmm.ranges import all_cuts, changes, clip
from genohmm_kernels.arrays import Array, Ints

from .chunks import chunks_of, contig_of, read_ahead, region_ranges, zones
from .closing import joined_at_origins
from .labels import check_labels, columns_of, names_states, states_of
from .origins import cut_at_origins, touch
from .reader import ResultReader

FEATURE = np.dtype(
    [("contig", "i8"), ("start", "i8"), ("end", "i8"), ("label", "i8"), ("confidence", "f8")]
)
"""In the contig's coordinates. `label` indexes the rules' labels; confidence is mean posterior.

One that crosses the origin of a circle ends past the contig's end.
"""

# `low` and `high` are the running sum of the posterior at the two ends. Stored posteriors are
# multiples of 2**-16, so these sums are exact.
_RUN = np.dtype([("start", "i8"), ("end", "i8"), ("zone", "i8"), ("low", "f8"), ("high", "f8")])


@dataclass(frozen=True)
class RulesWithin(Rules):
    """Asks only for the features that touch `rows`. They come whole, as from the full genome."""

    rows: tuple[int, int] = (0, 0)
    parts: tuple[tuple[int, int], ...] = ()  # if any, features must touch one of these too


def asked_ranges(contigs: Contigs, rules: Rules) -> Ints:
    """(range, 2) the rows whose features are asked for."""
    if not isinstance(rules, RulesWithin):
        return np.array([[0, contigs.total]])
    return np.array(rules.parts or [rules.rows])


def choose_rules(reader: ResultReader, region: str | None = None, **changed: Any) -> Rules:
    """The model's rules with `changed` (None for no change), and with their labels spelt out."""
    given = {name: value for name, value in changed.items() if value is not None}
    named = given.pop("labels", ())
    labels = ((named,) if isinstance(named, str) else tuple(named)) or reader.model.rules.labels
    labels = reader.hooks.feature_labels(reader.model, labels)
    if reader.hooks.needs_path(reader.model, labels):
        if given.setdefault("decoding", "viterbi") == "posterior":
            raise InputError(
                "The likeliest label at each base need not make a reading frame, so these genes "
                "come from the Viterbi path. Drop --decoding; --threshold keeps the surer genes."
            )
    elif "threshold" in given:
        if given.setdefault("decoding", "posterior") != "posterior":
            raise InputError("A threshold applies to posterior decoding only. Drop one of the two.")
    elif "decoding" in given:
        given["threshold"] = None
    if not 0 <= (given.get("threshold") or 0) <= 1:
        raise InputError(f"The threshold must be from 0 to 1, not {given['threshold']}.")
    rules = replace(reader.model.rules, **given)
    if rules.decoding not in ("viterbi", "posterior"):
        raise InputError(f"The decoding must be viterbi or posterior, not {rules.decoding!r}.")
    if not all(0 <= size < 1 << 62 for size in (rules.merge, rules.min_length)):
        raise InputError("The merging distance and minimum length must be 0 or more bases.")
    if not 0 <= (rules.max_unknown or 0) <= 1:
        raise InputError(f"--max-unknown is a share, from 0 to 1, not {rules.max_unknown}.")
    check_labels(reader, labels)
    rules = replace(rules, labels=tuple(dict.fromkeys(labels or reader.labels)))
    if region is None:
        return rules
    if len(ranges := region_ranges(reader, region)) == 1:
        return within(rules, slice(*ranges[0].tolist()))
    # Whole contigs, since a feature may reach a part from across an origin.
    contigs = reader.contigs
    first, last = contig_of(contigs, ranges[[0, -1], 0])
    rows = slice(int(contigs.offsets[first]), int(contigs.offsets[last] + contigs.lengths[last]))
    return replace(within(rules, rows), parts=tuple(map(tuple, ranges.tolist())))


def within(rules: Rules, rows: slice) -> RulesWithin:
    return RulesWithin(**{**asdict(rules), "rows": (rows.start, rows.stop)})


def describe_rules(reader: ResultReader, rules: Rules) -> str:
    if rules.decoding == "viterbi":
        beam = reader.about["provenance"]["settings"]["beam"]
        parts = ["Viterbi decoding" + ("" if beam is None else f" (approximate, beam {beam:g})")]
        if rules.threshold is not None:
            parts.append(f"confidence at least {rules.threshold:g}")
    else:
        chosen = "likeliest label" if rules.threshold is None else f"threshold {rules.threshold:g}"
        parts = ["posterior decoding", chosen]
    if rules.merge > 0:
        parts.append(f"merged across {rules.merge}")
    if rules.min_length > 1:
        parts.append(f"at least {rules.min_length} long")
    if rules.max_unknown is not None:
        parts.append(f"at most {100 * rules.max_unknown:g}% unknown")
    return ", ".join(parts)


class _Decoder:
    """Cuts a chunk into pieces, in each of which a label is called throughout or not at all."""

    def __init__(self, reader: ResultReader, rules: Rules, bounds: Ints, confidence: bool) -> None:
        self.reader, self.rules, self.bounds, self.confidence = reader, rules, bounds, confidence
        self.columns, self.states = (
            columns_of(reader, rules.labels),
            states_of(reader, rules.labels),
        )
        rivals = reader.labels if names_states(reader, rules.labels) else reader.model.labels
        self.rival_columns = columns_of(reader, rivals)
        self.rivals = self.states[:, states_of(reader, rivals).argmax(1)]  # (label, rival)

    def __call__(self, rows: slice) -> list[tuple[Ints, Array, Array]]:
        """For each label: the pieces' first rows, whether they are called, their posterior sums."""

        @cache
        def column(number: int) -> Array:
            return self.reader.read("posterior", (rows, number))

        def posterior(columns: list[int]) -> Array:
            return sum(map(column, columns[1:]), column(columns[0]))

        inner = self.bounds[slice(*np.searchsorted(self.bounds, [rows.start, rows.stop]))]
        calls: Iterator[tuple[Ints, Array]]
        if self.rules.decoding == "posterior" and self.rules.threshold is not None:
            flags = (posterior(columns) >= self.rules.threshold for columns in self.columns)
            calls = ((cuts := changes(flag), flag[cuts]) for flag in flags)
        else:
            if self.rules.decoding == "viterbi":
                path, members = self.reader.read("viterbi", rows), self.states
            else:
                path, members = likeliest(map(posterior, self.rival_columns)), self.rivals
            steps = changes(path)
            # Clipping is for the fill value, which lies outside every zone.
            calls = ((steps, member.take(path[steps], mode="clip")) for member in members)
        pieces = []
        for columns, (starts, called) in zip(self.columns, calls, strict=True):
            cuts = all_cuts(starts[changes(called)], inner - rows.start)
            sums = np.zeros(len(cuts))
            if self.confidence:
                sums = np.nan_to_num(np.add.reduceat(posterior(columns), cuts, dtype=np.float64))
            called = called[np.searchsorted(starts, cuts, "right") - 1]
            pieces.append((rows.start + cuts, called, sums))
        return pieces


def likeliest(posteriors: Iterator[Array]) -> Array:
    """At each position, which of the posteriors is largest; the first of those that tie."""
    best = next(posteriors)
    winner = np.zeros(len(best), np.int32)
    for number, values in enumerate(posteriors, 1):
        winner[values > best] = number
        best = np.maximum(best, values)
    return winner


class _Joiner:
    """Joins one label's pieces into features, holding back the last while it may still grow."""

    def __init__(self, bounds: Ints, rules: Rules) -> None:
        self.bounds, self.rules = bounds, rules
        self.held, self.total = np.empty(0, _RUN), 0.0

    def add(self, starts: Ints, called: Array, sums: Array, last: int, final: bool) -> Array:
        runs = np.empty(len(starts), _RUN)
        runs["start"], runs["end"] = starts, np.append(starts[1:], last)
        runs["zone"] = np.searchsorted(self.bounds, starts, "right")
        runs["high"] = self.total + np.cumsum(sums)
        runs["low"], self.total = runs["high"] - sums, runs["high"][-1]
        runs = np.concatenate([self.held, runs[called & (runs["zone"] % 2 == 1)]])
        if not len(runs):
            return runs
        apart = runs["start"][1:] - runs["end"][:-1] > self.rules.merge
        apart |= runs["zone"][1:] != runs["zone"][:-1]
        joined, tails = runs[np.append(True, apart)], runs[np.append(apart, True)]
        joined["end"], joined["high"] = tails["end"], tails["high"]
        done = len(joined) - (not final and last - joined["end"][-1] <= self.rules.merge)
        joined, self.held = joined[:done], joined[done:]
        return np.asarray(joined[joined["end"] - joined["start"] >= self.rules.min_length])


def _scan(reader: ResultReader, rules: Rules, ranges: Ints, confidence: bool) -> Iterator[Array]:
    """Batches of `FEATURE` within the zones `ranges`, in rows and as yet without their contig."""
    bounds, chunks = ranges.ravel(), chunks_of(reader, ranges)
    joiners = [_Joiner(bounds, rules) for _ in rules.labels]
    decoded = read_ahead(_Decoder(reader, rules, bounds, confidence), chunks)
    waiting = np.empty(0, FEATURE)
    for rows, pieces in zip(chunks, decoded, strict=True):
        batches = [waiting]
        for label, joiner in enumerate(joiners):
            runs = joiner.add(*pieces[label], last=rows.stop, final=rows is chunks[-1])
            batch = np.zeros(len(runs), FEATURE)
            batch["start"], batch["end"], batch["label"] = runs["start"], runs["end"], label
            batch["confidence"] = (runs["high"] - runs["low"]) / (runs["end"] - runs["start"])
            batches.append(batch)
        found = np.concatenate(batches)
        found = found[np.lexsort((found["label"], found["start"]))]
        # A feature that is still growing must come out before those that start after it.
        front = min((j.held["start"][0] for j in joiners if len(j.held)), default=rows.stop)
        ready, waiting = np.split(found, [np.searchsorted(found["start"], front)])
        yield ready


def _reach(reader: ResultReader, rules: Rules, ranges: Ints, row: int, direction: int) -> int:
    """The far edge, to the left (-1) or right (1), of the features that hold `row`."""
    contigs = reader.contigs
    if turn := int(contigs.turns[contig := contig_of(contigs, np.array([row]))[0]]):
        return int(contigs.offsets[contig]) + turn * (direction > 0)
    zone = ranges[(ranges[:, 0] <= row) & (row < ranges[:, 1])]
    edge, margin = row + (direction > 0), rules.merge + (1 << 14)
    while len(zone):
        behind, ahead = row - direction * (rules.merge + 2), row + direction * margin
        span = clip(zone, slice(min(behind, ahead), max(behind, ahead)))
        found = np.concatenate(list(_scan(reader, replace(rules, min_length=0), span, False)))
        found = found[(found["start"] <= row) & (row < found["end"])]
        side = int(direction > 0)
        edge = int(found["end"].max(initial=edge) if side else found["start"].min(initial=edge))
        if span[0, side] == zone[0, side] or abs(span[0, side] - edge) > rules.merge:
            break
        margin *= 8
    return edge


def call_features(reader: ResultReader, rules: Rules, confidence: bool = True) -> Iterator[Array]:
    """Batches of `FEATURE`, in the genome's order. `rules` come from `choose_rules`.

    Without `confidence` that field is 0, and Viterbi decoding reads no posteriors.
    """
    if rules.max_unknown != reader.model.rules.max_unknown:
        raise InputError("--max-unknown is for genes, and these features are not. Leave it out.")
    ranges, contigs = zones(reader), reader.contigs
    first, last = rules.rows if isinstance(rules, RulesWithin) else (0, contigs.total)
    if first == last:
        return
    if isinstance(rules, RulesWithin):
        left = _reach(reader, rules, ranges, first, -1)
        ranges = clip(ranges, slice(left, _reach(reader, rules, ranges, last - 1, 1)))
    # Two runs that are each too short may be long enough once they are joined across an origin.
    scanned = replace(rules, min_length=0) if len(contigs.circles) else rules
    batches: Iterator[Array]
    batches = (_in_contigs(contigs, batch) for batch in _scan(reader, scanned, ranges, confidence))
    if len(contigs.circles):
        batches = joined_at_origins(reader, rules, batches, confidence)
    for batch in batches:
        batch = batch[batch["end"] - batch["start"] >= rules.min_length]
        if isinstance(rules, RulesWithin):
            pieces = cut_at_origins(contigs, batch["contig"], batch["start"], batch["end"])
            batch = batch[touch(*pieces, asked_ranges(contigs, rules))]
        yield batch


def _in_contigs(contigs: Contigs, batch: Array) -> Array:
    batch["contig"] = contig_of(contigs, batch["start"])
    batch["start"] -= contigs.offsets[batch["contig"]]
    batch["end"] -= contigs.offsets[batch["contig"]]
    return batch
