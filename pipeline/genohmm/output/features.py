"""Calling features from a store, one chunk at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from genohmm.errors import InputError, suggest
from genohmm.model.model import Rules
from genohmm.store.reader import StoreReader
from genohmm_kernels.machine import Array, Ints

FEATURE = np.dtype(
    [("contig", "i8"), ("start", "i8"), ("end", "i8"), ("label", "i8"), ("confidence", "f8")]
)
"""In the contig's coordinates. `label` indexes the rules' labels; confidence is mean posterior."""

# `low` and `high` are the running sum of the posterior at the two ends. Stored posteriors are
# multiples of 2**-16, so these sums are exact.
_RUN = np.dtype([("start", "i8"), ("end", "i8"), ("zone", "i8"), ("low", "f8"), ("high", "f8")])


def choose_rules(reader: StoreReader, **changes: Any) -> Rules:
    """The model's rules with `changes` (None for no change), and with their labels spelt out."""
    given = {name: value for name, value in changes.items() if value not in (None, (), [])}
    if "threshold" in given:
        if given.setdefault("decoding", "posterior") != "posterior":
            raise InputError("A threshold applies to posterior decoding only. Drop one of the two.")
        if not 0 <= given["threshold"] <= 1:
            raise InputError(f"The threshold must be from 0 to 1, not {given['threshold']}.")
    rules = replace(reader.model.rules, **given)
    if rules.decoding not in ("viterbi", "posterior"):
        raise InputError(f"The decoding must be viterbi or posterior, not {rules.decoding!r}.")
    if min(rules.merge, rules.min_length) < 0:
        raise InputError("The merging distance and minimum length cannot be negative.")
    labels = (rules.labels,) if isinstance(rules.labels, str) else rules.labels or reader.labels
    known = dict.fromkeys([*reader.labels, *reader.model.labels])
    for label in labels:
        if label not in known:
            raise InputError(f"{reader.path} has no label {label!r}. {suggest(label, known)}")
    threshold = rules.threshold if rules.decoding == "posterior" else None
    return replace(rules, labels=tuple(dict.fromkeys(labels)), threshold=threshold)


def describe_rules(reader: StoreReader, rules: Rules) -> str:
    if rules.decoding == "viterbi":
        beam = reader.about["provenance"]["settings"]["beam"]
        parts = ["Viterbi decoding" + ("" if beam is None else f" (approximate, beam {beam:g})")]
    else:
        chosen = "likeliest label" if rules.threshold is None else f"threshold {rules.threshold:g}"
        parts = ["posterior decoding", chosen]
    parts += [f"merged across {rules.merge}"] * (rules.merge > 0)
    parts += [f"at least {rules.min_length} long"] * (rules.min_length > 1)
    return ", ".join(parts)


def _zones(reader: StoreReader) -> Ints:
    """(zone, 2) rows: the regions that were decoded, less gaps. No feature leaves its zone."""
    regions, gaps = reader.read("regions"), reader.read("gaps")
    cuts = np.union1d(regions, gaps)

    def within(ranges: Ints) -> Array:
        return np.searchsorted(ranges.ravel(), cuts[:-1], "right") % 2 == 1  # type: ignore[no-any-return]

    zones: Ints = np.stack([cuts[:-1], cuts[1:]], 1)[within(regions) & ~within(gaps)]
    return zones


class _Caller:
    """Joins one label's runs into features, holding back the last while it may still grow."""

    def __init__(self, zones: Ints, rules: Rules) -> None:
        self.bounds, self.rules = zones.ravel(), rules
        self.held, self.total = np.empty(0, _RUN), 0.0

    def add(self, first: int, called: Array, posterior: Array, final: bool) -> Array:
        last = first + len(called)
        inner = self.bounds[slice(*np.searchsorted(self.bounds, [first, last]))] - first
        cuts = np.union1d(np.flatnonzero(called[1:] != called[:-1]) + 1, np.append(inner, 0))
        sums = np.nan_to_num(np.add.reduceat(posterior, cuts, dtype=np.float64))
        runs = np.empty(len(cuts), _RUN)
        runs["start"], runs["end"] = first + cuts, np.append(first + cuts[1:], last)
        runs["zone"] = np.searchsorted(self.bounds, runs["start"], "right")
        runs["high"] = self.total + np.cumsum(sums)
        runs["low"], self.total = runs["high"] - sums, runs["high"][-1]
        runs = np.concatenate([self.held, runs[called[cuts] & (runs["zone"] % 2 == 1)]])
        if not len(runs):
            return runs
        apart = runs["start"][1:] - runs["end"][:-1] > self.rules.merge
        apart |= runs["zone"][1:] != runs["zone"][:-1]
        joined, tails = runs[np.append(True, apart)], runs[np.append(apart, True)]
        joined["end"], joined["high"] = tails["end"], tails["high"]
        done = len(joined) - (not final and last - joined["end"][-1] <= self.rules.merge)
        joined, self.held = joined[:done], joined[done:]
        return joined[joined["end"] - joined["start"] >= self.rules.min_length]  # type: ignore[no-any-return]


def _states_of(reader: StoreReader, label: str) -> Array:
    """Which states a label names. On a per-state store, it may name a single state."""
    by_name = reader.per_state and label in reader.labels and label not in reader.model.labels
    return np.array([(s.name if by_name else s.label) == label for s in reader.model.states])


def _calls(reader: StoreReader, rules: Rules, rows: slice) -> Iterator[tuple[Array, Array]]:
    """For each of the rules' labels, where it is called in `rows`, and its posterior."""
    columns: dict[int, Array] = {}

    def posterior(label: str) -> Array:
        own = np.flatnonzero(_states_of(reader, label)) if reader.per_state else None
        wanted = [reader.labels.index(label)] if own is None else own.tolist()
        for n in set(wanted) - set(columns):
            columns[n] = reader.read("posterior", (rows, n))
        return sum((columns[n] for n in wanted[1:]), columns[wanted[0]])

    if rules.decoding == "viterbi":
        path = reader.read("viterbi", rows)
        for label in rules.labels:
            yield _states_of(reader, label).take(path, mode="clip"), posterior(label)
    elif rules.threshold is not None:
        for values in map(posterior, rules.labels):
            yield values >= rules.threshold, values
    else:
        merged = set(rules.labels) <= set(reader.model.labels)
        rivals = reader.model.labels if merged else reader.labels
        winner = np.argmax([posterior(label) for label in rivals], axis=0)
        for label in rules.labels:
            if label in rivals:
                yield winner == rivals.index(label), posterior(label)
            else:
                yield _states_of(reader, label)[winner], posterior(label)


def call_features(reader: StoreReader, rules: Rules) -> Iterator[Array]:
    """Batches of `FEATURE`, in the genome's order. `rules` come from `choose_rules`."""
    zones, offsets = _zones(reader), reader.contigs.offsets
    size, total = reader.array("posterior").chunks[0], reader.contigs.total
    wanted = sorted({n for a, b in zones.tolist() for n in range(a // size, (b - 1) // size + 1)})
    callers = [_Caller(zones, rules) for _ in rules.labels]
    waiting = np.empty(0, FEATURE)
    for chunk in wanted:
        rows = slice(chunk * size, min((chunk + 1) * size, total))
        batches = [waiting]
        for label, (caller, call) in enumerate(
            zip(callers, _calls(reader, rules, rows), strict=True)
        ):
            runs = caller.add(rows.start, *call, final=chunk == wanted[-1])
            batch = np.zeros(len(runs), FEATURE)
            batch["start"], batch["end"], batch["label"] = runs["start"], runs["end"], label
            batch["confidence"] = (runs["high"] - runs["low"]) / (runs["end"] - runs["start"])
            batches.append(batch)
        found = np.concatenate(batches)
        found = found[np.lexsort((found["label"], found["start"]))]
        # A feature that is still growing must come out before those that start after it.
        front = min((c.held["start"][0] for c in callers if len(c.held)), default=total)
        ready, waiting = np.split(found, [np.searchsorted(found["start"], front)])
        ready["contig"] = np.searchsorted(offsets, ready["start"], "right") - 1
        ready["start"] -= offsets[ready["contig"]]
        ready["end"] -= offsets[ready["contig"]]
        yield ready
