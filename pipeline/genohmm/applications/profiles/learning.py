"""Baum-Welch on unaligned sequences, from several starts side by side.

A profile that has counted a sequence draws it back to the same place, right or wrong. So the
sequences are dealt into folds, and each fold is aligned to a profile of the others.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from genohmm_kernels.arrays import Bytes, Floats, Ints

from .family import Family
from .reestimate import Expected, Parameters, counts_of, expect, maximise, position_shares
from .surgery import plan_columns, with_columns
from .workers import Workers

FEW = 10
"""With fewer distinct sequences than this, there is little to learn from, and only one fold."""
SAMPLE = 500
"""The sequences of all iterations but the last. More would hardly move the columns."""
STARTS = 3
_FOLDS = 3
_ROUNDS, _ITERATIONS = 6, 3  # with surgery between the rounds; and in each
_WEIGHTS = np.geomspace(8, 25, _ROUNDS)  # in sequences; a vague profile first lets them move
_CANDIDATES = 0.1  # the share of the sequences, most central first, over which starts are spread

Task = tuple[tuple[Parameters, Floats], tuple[Bytes, Ints]]


@dataclass(frozen=True, eq=False)
class Learner:
    folds: Ints  # of each distinct sequence
    counts: list[Expected]  # of each fold; or at first, of the one sequence to start from

    @property
    def total(self) -> Expected:
        return reduce(add, self.counts)

    def profiles(self, family: Family, weight: float = _WEIGHTS[-1]) -> list[Parameters]:
        """For each fold."""
        weight = min(weight, len(family.distinct))
        if len(self.counts) == 1:
            return [maximise(self.total, family.residues, weight)] * (self.folds.max() + 1)
        others = (self.counts[:n] + self.counts[n + 1 :] for n in range(len(self.counts)))
        return [maximise(reduce(add, some), family.residues, weight) for some in others]


def _central_first(family: Family) -> Ints:
    """By the short words that each shares with the others. A fragment lacks some."""
    size, sample, words = 8 if family.residues.is_dna else 3, family.distinct[:SAMPLE], []
    powers = family.residues.codes ** np.arange(size)
    for codes in sample:
        known = np.frombuffer(codes, np.uint8)
        is_whole = np.convolve(known < len(family.residues), np.ones(size)) == size
        words.append(np.unique(np.convolve(known, powers)[is_whole]))
    holders, lengths = np.bincount(np.concatenate(words)), np.array([*map(len, sample)])
    shared = np.array([np.log(holders[own]).sum() for own in words])
    return np.argsort(-shared / np.maximum(lengths, np.median(lengths)), kind="stable")


def _beginners(family: Family) -> list[Learner]:
    count, central, learners = len(family.distinct), _central_first(family), []
    stride = max(int(len(central) * _CANDIDATES / STARTS), 1)
    for seed, start in enumerate(central[::stride][:STARTS]):
        folds = np.random.default_rng(seed).permutation(count) % (_FOLDS if count >= FEW else 1)
        learners.append(Learner(folds, [counts_of(family.distinct[start], family.residues)]))
    return learners


def _tasks(family: Family, learner: Learner, weight: float, count: int) -> list[list[Task]]:
    """For each fold, those of its members among the first `count` sequences."""
    shares, groups = position_shares(learner.total), []
    family.require_room(len(shares))
    for fold, profile in enumerate(learner.profiles(family, weight)):
        members, model = np.flatnonzero(learner.folds[:count] == fold), (profile, shares)
        groups.append([(model, family.packed(one)) for one in family.tasks(members, len(shares))])
    return groups


def _operated(learner: Learner) -> Learner:
    sources = plan_columns(learner.total)
    return replace(learner, counts=[with_columns(one, sources) for one in learner.counts])


def residues_to_read(family: Family) -> int:
    """In all iterations together."""
    lengths = [*map(len, family.distinct)]
    return (_ROUNDS * _ITERATIONS - 1) * sum(lengths[:SAMPLE]) + sum(lengths)


def learn(family: Family, workers: Workers, advance: Callable[[int], None]) -> list[Learner]:
    """The likeliest first."""
    learners, weights = _beginners(family), [1.0, *np.repeat(_WEIGHTS, _ITERATIONS)[1:]]
    for iteration, weight in enumerate(weights):
        if iteration and not iteration % _ITERATIONS:
            learners = [_operated(one) for one in learners]
        count = SAMPLE if iteration + 1 < len(weights) else len(family.distinct)
        groups = [group for one in learners for group in _tasks(family, one, weight, count)]
        sums, folds = workers.sums(expect, groups), len(groups) // len(learners)
        learners = [
            replace(one, counts=sums[n * folds :][:folds]) for n, one in enumerate(learners)
        ]
        advance(sum(map(len, family.distinct[:count])))
    return sorted(learners, key=lambda one: -one.total.bits)
