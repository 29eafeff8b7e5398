"""The states of the model, from usage. Each strand is written as it is met from left to right:

    between, open, exon, cut, left, head, short or tail, right, rest, exon, close

An exon's state holds its whole codons. `cut` and `rest` are the two parts of a codon that an intron
splits. The states of an intron come in six classes, by what the first part forbids the second to
be, so no stop codon forms across one.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from genohmm.alphabet import DNA
from genohmm.model.lengths import NegativeBinomial
from genohmm.model.model import Composition, Damping, Model, Rules, Signal, State, Tie, by_class
from genohmm.model.read_weights import checked
from genohmm.model.ties import resolve_ties
from genohmm.model.values import Place
from genohmm_kernels.arrays import Floats

from .estimate import (
    Tuning,
    coding_tables,
    codon_shares,
    intron_tables,
    noncoding_tables,
    signal_of,
)
from .lengths import exon_lengths, intron_lengths
from .usage import KINDS, START, STOPS, WINDOWS, Usage

KIND = "spliced-genes"
RULES = Rules(("coding+", "coding-"))
_PRIOR = 10.0  # what is typical weighs as much as this many genes or introns
_TYPICAL_GAP = 2_000
_DIGITS = 4  # more are noise, and only lengthen the file

Moves = dict[str, float]


class _Split(NamedTuple):
    """A class of introns."""

    name: str
    first: str  # the letters that the split codon may begin with, as it is met
    second: str  # and those of its second base, if that comes before the intron too
    rest: Floats  # the weights of the bases that complete it


def _rounded(table: Floats) -> Floats:
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.where(table > 0, table, 1.0))))
    return np.asarray(np.rint(table * scale) / scale)


def _distribution(weights: Floats) -> Floats:
    """Rows of few digits that sum to 1. One without weight takes that of all the others."""
    rows = np.atleast_2d(weights).reshape(-1, 4)
    rows = np.where(rows.any(1, keepdims=True), rows, rows.sum(0))
    rows = _rounded(rows / rows.sum(1, keepdims=True))
    top = np.arange(len(rows)), rows.argmax(1)
    rows[top] = np.round(rows[top] + 1 - rows.sum(1), 14)
    return rows


def _among(letters: str) -> Floats:
    return np.array([base in letters for base in "ACGT"], float)


def _splits(codons: Floats) -> list[_Split]:
    """For phases 1 and 2. Beginnings that forbid the same are one class."""
    by_first: dict[bytes, str] = defaultdict(str)
    for base, rest in zip("ACGT", codons, strict=True):
        by_first[(rest > 0).tobytes()] += base
    found = []
    for first in by_first.values():
        pairs = np.tensordot(_among(first), codons, 1)
        found.append(_Split("1" + (first if not pairs.all() else ""), first, "", pairs))
        by_second: dict[str, str] = defaultdict(str)
        for base, rest in zip("ACGT", pairs, strict=True):
            by_second["".join(np.array([*"ACGT"])[rest == 0])] += base
        for forbidden, second in by_second.items():
            name = f"2no{forbidden}" if forbidden else "2"
            found.append(_Split(name, first, second, _among(second) @ pairs))
    return found


class _Builder:
    def __init__(self, usage: Usage, tuning: Tuning) -> None:
        self.usage, self.tuning, self.states = usage, tuning, dict[str, State]()
        self.exons = {kind: exon_lengths(kind, usage.codons[kind]) for kind in KINDS}
        self.introns = intron_lengths(usage.introns)
        seen = {kind: len(usage.codons[kind]) + _PRIOR for kind in KINDS}
        self.single = (seen["single"] - _PRIOR / 2) / (seen["single"] + seen["first"] - _PRIOR / 2)
        self.inner = (seen["inner"] + _PRIOR) / (seen["inner"] + seen["last"] + _PRIOR)
        phases = usage.phases + _PRIOR * np.array([0.5, 0.25, 0.25])
        self.phases = phases / phases.sum()

    def add(self, name: str, label: str, emit: Any, moves: Moves, **more: Any) -> str:
        """`emit` is weights, a `Tie`, or fields of a state."""
        fields: dict[str, Any] = {"start": 0.0, "emit": ()} | more
        if isinstance(emit, Tie):
            fields["ties"] = {"emit": emit} | more.get("ties", {})
        else:
            fields |= emit if isinstance(emit, dict) else {"emit": (_distribution(emit),)}
        total = sum(moves.values())
        moves = {target: float(weight / total) for target, weight in moves.items() if weight}
        self.states[name] = State(name, label, next=moves, **fields)
        return name

    def between(self) -> None:
        tables = noncoding_tables(self.usage, self.tuning)
        gap = (self.usage.between + _PRIOR * _TYPICAL_GAP) / (self.usage.genes + _PRIOR)
        moves = {"between": 2 * gap, "open1+": 1.0, "open1-": 1.0}
        emit = by_class("gc", [(_distribution(table),) for table in tables])
        self.add("between", "between", emit, moves, start=0.6)


class _Strand:
    def __init__(self, builder: _Builder, sign: str) -> None:
        self.b, self.sign, self.is_forward = builder, sign, sign == "+"
        self.coding, self.intron = "coding" + sign, "intron" + sign
        self.codons = self._as_met(codon_shares(builder.usage))
        self.head, self.foot = ("first", "last")[:: 1 if self.is_forward else -1]
        self.splits = _splits(self.codons)

    def _as_met(self, codons: Floats) -> Floats:
        return codons if self.is_forward else np.flip(codons).T

    def _named(self, moves: Moves) -> Moves:
        return {name + self.sign * (name != "between"): weight for name, weight in moves.items()}

    def add(self, name: str, label: str, emit: Any, moves: Moves, **more: Any) -> None:
        self.b.add(name + self.sign, label, emit, self._named(moves), **more)

    def _leaving(self, kind: str) -> Moves:
        """What follows an exon's whole codons."""
        if kind in ("single", self.foot):
            return {"close1": 1.0}
        phases = self.b.phases if self.is_forward else self.b.phases[[0, 2, 1]]
        moves = {"left1_0": phases[0]}
        for split in (split for split in self.splits if not split.second):
            moves[f"cut_{split.first}"] = phases[1] * split.rest.sum()
            moves[f"cut1_{split.first}"] = phases[2] * split.rest.sum()
        return moves

    def _entering(self, shares: dict[str, float]) -> Moves:
        moves: Moves = defaultdict(float)
        for kind, share in shares.items():
            none = self.b.exons[kind][0] if kind in ("first", "last") else 0.0
            moves[kind] += share * (1 - none)
            for name, chance in self._leaving(kind).items():
                moves[name] += share * none * chance
        return moves

    def add_ends(self) -> None:
        stops, start = np.zeros(64), np.zeros(64)
        stops[STOPS], start[START] = self.b.usage.stops[STOPS] + _PRIOR / 3, 1.0
        ends = (
            (("open", start), ("close", stops))
            if self.is_forward
            else (("open", stops), ("close", start))
        )
        after_open = self._entering({"single": self.b.single, self.head: 1 - self.b.single})
        for role, codons in ends:
            met = self._as_met(codons.reshape(4, 4, 4))
            tables = [met.sum((1, 2)), met.sum(2), met]
            for place, table in enumerate(tables, 1):
                last = after_open if role == "open" else {"between": 1.0}
                moves = {f"{role}{place + 1}": 1.0} if place < 3 else last
                is_site = codons is start and place == (3 if self.is_forward else 1)
                table = table.reshape(-1, 4).sum(0) if codons is start else table
                signal = "start" + self.sign if is_site else None
                self.add(f"{role}{place}", self.coding, table, moves, signal=signal)

    def add_exons(self) -> None:
        tuning = self.b.tuning
        for kind in KINDS:
            emit: Any = Tie("single+", reverse_complement=not self.is_forward)
            if self.is_forward and kind == "single":
                cycles = coding_tables(self.b.usage, tuning)
                emit = by_class("gc", [tuple(map(_distribution, cycle)) for cycle in cycles])
            length = (
                {"length": self.b.exons[kind][1]}
                if self.is_forward
                else {"ties": {"length": Tie(kind + "+")}}
            )
            self.add(
                kind,
                self.coding,
                emit,
                self._leaving(kind),
                start=0.005,
                lower_case=tuning.lower_case,
                damping=Damping("between", tuning.damping, tuning.bonus),
                **length,
            )

    def add_introns(self) -> None:
        onward = self._entering({"inner": self.b.inner, self.foot: 1 - self.b.inner})
        self._add_intron("0", onward)
        thirds: dict[str, Floats] = defaultdict(lambda: np.zeros(4))
        for split in self.splits:
            name, first = split.name, split.first
            if split.second:
                thirds[name] += split.rest
                continue
            firsts = self.codons.sum((1, 2)) * _among(first)
            self.add(f"cut_{first}", self.coding, firsts, {f"left1_{name}": 1.0})
            pairs = [other for other in self.splits if other.first == first and other.second]
            moves = {f"cut2_{first}_{pair.second}": pair.rest.sum() for pair in pairs}
            self.add(f"cut1_{first}", self.coding, firsts, moves)
            for pair in pairs:
                seconds = split.rest.sum(1) * _among(pair.second)
                self.add(
                    f"cut2_{first}_{pair.second}", self.coding, seconds, {f"left1_{pair.name}": 1.0}
                )
            self._add_intron(name, {f"rest2_{name}": 1.0})
            is_free = split.rest.all()  # and so a contig may begin here, in another frame
            self.add(
                f"rest2_{name}",
                self.coding,
                split.rest.sum(1),
                {f"rest3_{name}": 1.0},
                start=0.01 * is_free,
            )
            self.add(f"rest3_{name}", self.coding, split.rest, onward, start=0.01 * is_free)
        for name, weights in thirds.items():
            self._add_intron(name, {f"rest3_{name}": 1.0})
            self.add(f"rest3_{name}", self.coding, weights, onward)

    def _add_intron(self, split: str, onward: Moves) -> None:
        letters = [_among("G"), _among("CT"), _among("A"), _among("G")]
        signals = [None, "donor" + self.sign, None, "acceptor" + self.sign]
        if not self.is_forward:
            letters, signals = [one[::-1] for one in letters[::-1]], signals[::-1]
        names = [f"{role}_{split}" for role in ("left1", "left2", "right1", "right2")]
        head, short, lengths = f"head_{split}", f"short_{split}", self.b.introns
        moves = [{names[1]: 1.0}, {head: 1.0}, {names[3]: 1.0}, onward]
        for name, weights, signal, after in zip(names, letters, signals, moves, strict=True):
            self.add(name, self.intron, weights, after, signal=signal)
        tails = [f"tail{n + 1}_{split}" for n in range(len(lengths.means))]
        after = dict(zip([short, *tails], lengths.shares.tolist(), strict=True))
        fixed = NegativeBinomial(lengths.head, least=lengths.head)
        tuning, is_first = self.b.tuning, head + self.sign == "head_0+"
        damping = Damping("between", tuning.intron_damping)
        emit: Any = (own := Tie("head_0+", reverse_complement=not self.is_forward))
        if is_first:
            tables = intron_tables(self.b.usage, tuning)
            emit = by_class("gc", [(_distribution(table),) for table in tables])
        self.add(head, self.intron, emit, after, length=fixed, damping=damping)
        length = {"length": lengths.table} if is_first else {"ties": {"length": Tie("short_0+")}}
        self.add(short, self.intron, own, {names[2]: 1.0}, damping=damping, **length)
        for tail, mean in zip(tails, lengths.means.tolist(), strict=True):
            more = (
                {"emit": own, "damping": damping} if tail == tails[0] else {"emit": Tie("between")}
            )
            self.add(tail, self.intron, moves={tail: mean - 1, names[2]: 1.0}, start=0.01, **more)


def build_model(usage: Usage, gc: Composition, tuning: Tuning, description: str) -> Model:
    builder = _Builder(usage, tuning)
    builder.between()
    for sign in "+-":
        strand = _Strand(builder, sign)
        strand.add_exons()
        strand.add_ends()
        strand.add_introns()
    total = sum(state.start for state in builder.states.values())
    states = [replace(state, start=float(state.start / total)) for state in builder.states.values()]
    signals: dict[str, Signal] = {}
    for name in WINDOWS:
        own = signal_of(name, usage, tuning)
        own = replace(own, odds=tuple(map(_rounded, own.odds)))
        signals |= {name + "+": own, name + "-": replace(own, mirrors=name + "+")}
    model = Model(DNA, resolve_ties(states), RULES, description, KIND, {"gc": gc}, signals)
    return checked(model, Place(KIND))
