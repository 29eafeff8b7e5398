"""Smooth distributions of the lengths of exons and introns."""

from typing import NamedTuple

import numpy as np

from genohmm.model.lengths import LengthTable
from genohmm_kernels.arrays import Array, Floats, Ints

from .usage import SHORTEST_INTRON

# The median in bases, and the standard deviation of its log, in a typical eukaryote.
TYPICAL = {
    "single": (1000, 0.8), "first": (180, 1.2), "inner": (150, 0.9), "last": (250, 1.1),
    "intron": (100, 1.0),
}  # fmt: skip
_TOO_SHORT = 0.002  # the share of introns that the model may rule out
_LONGEST_HEAD = 35
_CODONS, _INTRON_TABLE = 80, 150  # the lengths that are tabulated
_PRIOR = 20.0  # what is typical weighs as much as this many
_ROUNDS = 40


def _typical(kind: str) -> Floats:
    """Lengths in bases, at even steps of probability."""
    median, spread = TYPICAL[kind]
    return np.asarray(median * np.exp(spread * np.sort(np.random.default_rng(0).normal(size=999))))


def _smoothed(counts: Array, width: float) -> Floats:
    """Each count spread over a Gaussian whose standard deviation is `width` times its length."""
    lengths = np.arange(1.0, len(counts) + 1)
    kernels = np.exp(-(((lengths - lengths[:, None]) / (0.5 + width * lengths[:, None])) ** 2) / 2)
    return np.asarray(counts @ (kernels / kernels.sum(1, keepdims=True)))


def _with_prior(seen: list[int], typical: Floats) -> tuple[Ints, Array]:
    """Distinct lengths, and their weights."""
    lengths, which = np.unique(np.append(seen, np.rint(typical)).astype(int), return_inverse=True)
    weights = np.append(np.ones(len(seen)), np.full(len(typical), _PRIOR / len(typical)))
    return lengths, np.bincount(which, weights)


def exon_lengths(kind: str, codons: list[int]) -> tuple[float, LengthTable]:
    """The share of exons that have no whole codon, and the bases in those of the others."""
    lengths, weights = _with_prior(codons, _typical(kind) / 3)
    none = float(weights[lengths == 0].sum() / weights.sum())
    counts = np.bincount(np.minimum(lengths, 4 * _CODONS), weights, 4 * _CODONS + 1)[1:-1]
    table = _smoothed(counts, 0.6 * weights.sum() ** -0.2)[:_CODONS] + 1e-4
    longer = lengths > _CODONS
    extra = np.average(lengths[longer] - _CODONS, weights=weights[longer])
    masses = np.append(table, weights[longer].sum())
    masses /= masses.sum()
    by_base = np.zeros(3 * _CODONS)
    by_base[2::3] = masses[:-1]
    return none, LengthTable(by_base, float(masses[-1]), float(1 - 1 / max(extra, 2)), 3)


class IntronLengths(NamedTuple):
    """Between its signals an intron has a fixed `head`, then a length from a table or a tail."""

    head: int  # bases
    table: LengthTable
    shares: Floats  # of the table, and of each geometric tail
    means: Floats  # (tail,) bases


def intron_lengths(introns: list[int]) -> IntronLengths:
    """A mixture, fitted by EM."""
    lengths, weights = _with_prior(introns, np.maximum(_typical("intron"), 30))
    rare = lengths[np.searchsorted(np.cumsum(weights), _TOO_SHORT * weights.sum())]
    head = int(np.clip(rare, SHORTEST_INTRON, _LONGEST_HEAD)) - 5
    lengths = np.maximum(lengths - 4 - head, 1)
    mean = float(np.average(lengths, weights=weights))
    means = np.array([300.0, 1_500.0, 15_000.0] if mean > 1_500 else [150.0, max(4 * mean, 400.0)])
    shares, size = np.full(len(means) + 1, 1 / (len(means) + 1)), _INTRON_TABLE - head
    table, place = np.full(size, 1 / size), np.minimum(lengths, size + 1) - 1
    width = 0.1 * weights.sum() ** -0.2
    for _ in range(_ROUNDS):
        tails = [(1 - 1 / m) ** (lengths - 1) / m for m in means]
        joint = np.array([np.append(table, 0)[place], *tails]) * shares[:, None]
        joint *= weights / np.maximum(joint.sum(0), 1e-300)
        totals = joint.sum(1)
        means = np.maximum((joint[1:] @ lengths + means) / (totals[1:] + 1), 2)
        shares = (totals + 1) / (totals + 1).sum()
        counts = np.append(np.zeros(head), np.bincount(place, joint[0], size + 1)[:-1])
        table = _smoothed(counts, width)[head:] + 1e-3
        table /= table.sum()
    return IntronLengths(head, LengthTable(table), shares, means)
