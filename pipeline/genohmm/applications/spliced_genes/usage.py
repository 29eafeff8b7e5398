"""What the model is estimated from: counts over known genes, each read in its own direction."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from genohmm.applications.codons import COMPLEMENT
from genohmm.model.model import Composition
from genohmm.passes.positions import composition_classes
from genohmm_kernels.arrays import Array, Bytes, Floats, Ints

ORDER, SIGNAL_ORDER = 4, 3
KINDS = ("single", "first", "inner", "last")
START, STOPS = 14, np.array([48, 50, 56])  # ATG; TAA, TAG and TGA, in base 4
SHORTEST_INTRON = 20
_SIGNALLED, _NEAR = 10, 150  # bases from an intron's ends


class Window(NamedTuple):
    """Around a site, which is the last base of GT, AG or ATG."""

    before: int
    after: int
    fixed: int  # the bases up to the site, which states spell out
    coding: range  # counted from the site


WINDOWS = {
    "donor": Window(4, 12, 2, range(-4, -1)),
    "acceptor": Window(39, 2, 2, range(1, 3)),
    "start": Window(14, 9, 3, range(1, 10)),
}


class Gene(NamedTuple):
    """Its coding exons, from left to right, with the stop codon."""

    exons: Ints  # (exon, 2)
    is_forward: bool
    is_whole: bool = True  # if not, it only keeps its exons from counting as non-coding


@dataclass(eq=False)
class Usage:
    """Words are counted as emissions are: (context, base). The first axis is the GC class."""

    noncoding: Floats  # (class, context, base)
    coding: Floats  # (class, codon position, context, base)
    intronic: Floats  # (class, context, base) near the ends of introns
    sites: dict[str, Floats]  # (position in the window, context, base)
    stops: Floats = field(default_factory=lambda: np.zeros(64))
    phases: Floats = field(default_factory=lambda: np.zeros(3))  # bases of a codon before an intron
    codons: dict[str, list[int]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    """For each exon, its whole codons other than start and stop."""
    introns: list[int] = field(default_factory=list)
    between: int = 0  # bases outside genes
    bases: int = 0  # all that are known
    score: float = 0.0  # of the best path, if the genes were called

    @classmethod
    def empty(cls, gc: Composition) -> Usage:
        classes = len(gc.bounds) + 1
        words, short = (4**ORDER, 4), (4**SIGNAL_ORDER, 4)
        sites = {name: np.zeros((w.before + 1 + w.after, *short)) for name, w in WINDOWS.items()}
        shapes = (classes, *words), (classes, 3, *words), (classes, *words)
        noncoding, coding, intronic = map(np.zeros, shapes)
        return cls(noncoding, coding, intronic, sites)

    def __add__(self, other: Usage) -> Usage:
        def added(own: Any, more: Any) -> Any:
            return {key: own[key] + more[key] for key in own} if type(own) is dict else own + more

        return Usage(**{name: added(own, vars(other)[name]) for name, own in vars(self).items()})

    @property
    def genes(self) -> int:
        return len(self.codons["single"]) + len(self.codons["first"])

    def add(self, bases: Bytes, ends: Ints, genes: list[Gene], gc: Composition) -> None:
        """The genes of sequences that lie end to end, whose other bases are taken not to code."""
        size = len(bases)
        classes = composition_classes(gc, "ACGT", bases, ends)
        is_free = ~_covered((gene.exons for gene in genes), size)
        _count(self.noncoding, classes, _words(bases, ORDER), is_free)
        spans = (np.array([[gene.exons[0, 0], gene.exons[-1, 1]]]) for gene in genes)
        self.between += int(np.count_nonzero(~_covered(spans, size) & (bases < 4)))
        self.bases += int(np.count_nonzero(bases < 4))
        whole = [gene for gene in genes if gene.is_whole]
        self._add_strand(bases, classes, [gene.exons for gene in whole if gene.is_forward])
        flipped = [size - gene.exons[::-1, ::-1] for gene in whole if not gene.is_forward]
        self._add_strand(COMPLEMENT[bases[::-1]], classes[::-1], flipped)

    def _add_strand(self, bases: Bytes, classes: Bytes, genes: list[Ints]) -> None:
        if not genes:
            return
        sites: dict[str, list[int]] = {name: [] for name in WINDOWS}
        inside, in_introns = [], np.zeros(len(bases), bool)
        for exons in genes:
            places = positions_of(exons)
            self.stops[int(bases[places[-3:]] @ [16, 4, 1])] += 1
            inside.append(places[:-3])
            sites["start"].append(exons[0, 0] + 2)
            sites["donor"] += (exons[:-1, 1] + 1).tolist()
            sites["acceptor"] += (exons[1:, 0] - 1).tolist()
            self.introns += (exons[1:, 0] - exons[:-1, 1]).tolist()
            for left, right in exons.ravel()[1:-1].reshape(-1, 2).tolist():
                in_introns[left + _SIGNALLED : min(left + _NEAR, right - _SIGNALLED)] = True
                in_introns[max(left + _SIGNALLED, right - _NEAR) : right - _SIGNALLED] = True
            ends = np.cumsum(exons[:, 1] - exons[:, 0])
            self.phases += np.bincount(ends[:-1] % 3, minlength=3)
            whole = np.minimum(ends, ends[-1] - 3) // 3 - -(-np.append(3, ends[:-1]) // 3)
            kinds = ["first", *["inner"] * (len(ends) - 2), "last"] if len(ends) > 1 else ["single"]
            for kind, codons in zip(kinds, whole.tolist(), strict=True):
                self.codons[kind].append(max(codons, 0))
        _count(self.intronic, classes, _words(bases, ORDER), in_introns)
        places = np.concatenate(inside)
        age = np.concatenate([np.arange(len(one)) for one in inside])
        cells = classes[places].astype(np.int64) * 3 + age % 3
        _count(self.coding, cells, _words(bases[places], ORDER), age >= ORDER + 2)
        for name, window in WINDOWS.items():
            at = np.add.outer(
                sites[name], np.arange(-window.before - SIGNAL_ORDER, window.after + 1)
            )
            at = at[(at[:, 0] >= 0) & (at[:, -1] < len(bases))].astype(np.int64)
            columns = np.tile(np.arange(at.shape[1]) - SIGNAL_ORDER, len(at))
            _count(self.sites[name], columns, _words(bases[at.ravel()], SIGNAL_ORDER), columns >= 0)


def noncoding_words(bases: Bytes, ends: Ints, is_free: Array, gc: Composition) -> Floats:
    """As `Usage.noncoding`, at the bases that are free of exons."""
    counts = np.zeros((len(gc.bounds) + 1, 4**ORDER, 4))
    _count(counts, composition_classes(gc, "ACGT", bases, ends), _words(bases, ORDER), is_free)
    return counts


def codons_of(gene: Gene, bases: Bytes) -> Ints:
    """The whole ones, in base 4; negative where a base is unknown."""
    coding = bases[positions_of(gene.exons)]
    return np.asarray(_words(coding if gene.is_forward else COMPLEMENT[coding[::-1]], 2)[2::3])


def flaw_of(gene: Gene, bases: Bytes) -> str:
    """Why the model has no path for it, or else ""."""
    codons, introns = codons_of(gene, bases), gene.exons.ravel()[1:-1].reshape(-1, 2)
    if np.diff(gene.exons).sum() % 3 or len(codons) < 2:
        return "has a length that is not whole codons"
    if codons.min() < 0:
        return "has unknown bases"
    if (np.diff(introns) < SHORTEST_INTRON).any():
        return f"has an intron under {SHORTEST_INTRON} bases"
    sites = bases[introns.repeat(2, 1) + np.array([0, 1, -2, -1])]
    sites = sites if gene.is_forward else COMPLEMENT[sites[:, ::-1]]
    faults = {
        "lacks ATG at its start": codons[0] != START,
        "lacks a stop codon at its end": codons[-1] not in STOPS,
        "has a stop codon inside": np.isin(codons[:-1], STOPS).any(),
        "has an intron other than GT-AG or GC-AG": not all(
            one in ([2, 3, 0, 2], [2, 1, 0, 2]) for one in sites.tolist()
        ),
    }
    return next((flaw for flaw, is_found in faults.items() if is_found), "")


def positions_of(exons: Ints) -> Ints:
    return np.concatenate([np.arange(start, end) for start, end in exons.tolist()])


def _covered(intervals: Iterable[Ints], size: int) -> Array:
    covered = np.zeros(size, bool)
    for rows in intervals:
        for start, end in rows.tolist():
            covered[max(start, 0) : max(end, 0)] = True
    return covered


def _words(bases: Bytes, order: int) -> Array:
    """The word that ends at each base, or a negative number if it is not all known."""
    digits = np.where(bases < 4, bases, np.int32(-(1 << 20)))
    padded = np.append(np.full(order, -(1 << 20), np.int32), digits)
    return sum((padded[n : n + len(bases)] << 2 * (order - n) for n in range(order)), digits)


def _count(counts: Floats, cells: Array, words: Array, chosen: Array) -> None:
    """counts[cell, word] += 1, where all leading axes make the cell, and the last two the word."""
    chosen = chosen & (words >= 0)
    keys = cells[chosen].astype(np.int64) * (counts.shape[-2] * 4) + words[chosen]
    counts += np.bincount(keys, minlength=counts.size).reshape(counts.shape)
