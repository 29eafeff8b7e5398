"""Choosing among the starts of an open reading frame as one annotation does.

Annotations differ in ways that no state can see, such as in taking the longest reading frame
unless there is evidence for another start.
"""

from typing import NamedTuple

import numpy as np

from genohmm_kernels.arrays import Array, Floats, Ints

from .codes import codon_weights, with_unknown

_LEAST_SHARE = 1e-4  # ten steps of a stored posterior
_CAUTION = 4.0  # the precision of a Gaussian prior on each weight, around its default
_ROUNDS = 100
_IS_RARE = np.stack([with_unknown(codon_weights({one: 1.0}), 0) for one in ("GTG", "TTG")], 1)


class StartWeights(NamedTuple):
    """The terms of a start's log odds against the others of its reading frame."""

    posterior: float = 1.0  # times the log of its share of their posterior
    longest: float = 0.0  # if it is the first
    length: float = 0.0  # times the log of the gene's length
    gtg: float = 0.0
    ttg: float = 0.0


def start_terms(posterior: Floats, length: Ints, codons: Array) -> Floats:
    """(start, term) for those of one open reading frame, in order."""
    share = np.maximum(posterior / (posterior.sum() or 1.0), _LEAST_SHARE)
    is_first = np.arange(len(share)) == 0
    return np.column_stack([np.log(share), is_first, np.log(length), _IS_RARE[codons]])


def start_shares(weights: StartWeights, terms: Floats) -> Floats:
    odds = (terms * weights).sum(1)  # @ rounds by the number of rows
    return np.asarray(np.exp(odds - np.logaddexp.reduce(odds)))


def fit_start_weights(genes: list[Floats]) -> StartWeights:
    """Logistic regression. Each gene has its starts' terms, less those of its true start."""
    usual = weights = np.array(StartWeights())
    if not genes:
        return StartWeights()
    terms, sizes = np.concatenate(genes), np.array([len(gene) for gene in genes])
    firsts = np.cumsum(sizes) - sizes

    def loss(weights: Floats) -> float:
        surprise = np.logaddexp.reduceat(terms @ weights, firsts).sum()
        return float(surprise + _CAUTION / 2 * ((weights - usual) ** 2).sum())

    for _ in range(_ROUNDS):  # of Newton's method
        odds = terms @ weights
        shares = np.exp(odds - np.repeat(np.logaddexp.reduceat(odds, firsts), sizes))
        means = np.add.reduceat(weighed := shares[:, None] * terms, firsts)
        curvature = weighed.T @ terms - means.T @ means + _CAUTION * np.eye(len(usual))
        step = np.linalg.solve(curvature, means.sum(0) + _CAUTION * (weights - usual))
        while loss(weights - step) > loss(weights):
            step /= 2
        weights = weights - step
        if abs(step).max() < 1e-8:
            break
    return StartWeights(*(weights.round(3) + 0.0).tolist())
