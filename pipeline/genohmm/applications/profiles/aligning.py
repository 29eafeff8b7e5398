"""Aligning a family: to a given profile, or to the consensus of those that are learnt from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from genohmm.cluster.sizing import Workload
from genohmm.progress import log, step
from genohmm.settings import Compute
from genohmm.text import counted
from genohmm_kernels.arrays import Array, Bytes, Floats, Ints
from genohmm_kernels.profiles.consensus import Ensemble, aligned, ensemble_of
from genohmm_kernels.profiles.stripes import ENTRY

from .building import estimate
from .counting import Counts
from .family import CELL_BYTES, Family
from .learning import FEW, SAMPLE, STARTS, Learner, learn, residues_to_read
from .profile import Profile
from .reestimate import Parameters, parameters_of
from .workers import Workers, open_workers

_CAUTION = 0.2  # the worth of a residue that is rightly left out, beside one rightly matched
_OVERHANG = 12  # residues; so few are more probably a diverged end than no part of the domain
_SOFTENING = 0.8  # a power of learnt probabilities, which are too sure of their own columns
_PLACES = 3  # of the alignment, for which one column of another start may stand


@dataclass(frozen=True, eq=False)
class Aligned:
    """Each distinct sequence has, for each residue, a column or -1, and its posterior."""

    family: Family
    size: int  # the profile's columns
    columns: list[Array]
    posteriors: list[Array]
    profile: Callable[[], Profile]  # which is calibrated only if it is wanted


def _align_task(ensemble: Ensemble, task: tuple[Bytes, Ints, Ints]) -> tuple[Array, Array]:
    return aligned(ensemble, *task, _CAUTION, _OVERHANG)


@dataclass(frozen=True, eq=False)
class _Aligner:
    family: Family
    workers: Workers

    def __call__(self, ensemble: Ensemble, voters: Ints) -> tuple[list[Array], list[Array]]:
        """The columns and posteriors of as many distinct sequences as there are `voters`."""
        family = self.family
        parts = family.tasks(np.arange(len(voters)), ensemble.places.shape[1])
        tasks = ((ensemble, (*family.packed(one), voters[one])) for one in parts)
        columns, posteriors = zip(*self.workers.in_order(_align_task, tasks), strict=True)
        edges = np.cumsum([*map(len, family.distinct[: len(voters) - 1])], dtype=np.int64)
        return np.split(np.concatenate(columns), edges), np.split(np.concatenate(posteriors), edges)


def _as_they_are(profiles: list[Parameters]) -> Ensemble:
    places = np.arange(len(profiles[0].odds))[:, None]
    return ensemble_of([(one.odds, one.steps, places, np.ones(places.shape)) for one in profiles])


def _correspondence(own: Array, first: Array, size: int) -> tuple[Ints, Floats]:
    """Where the first start puts the residues of each of another's `size` columns, and how many."""
    places, shares = np.zeros((size, _PLACES), np.int64), np.zeros((size, _PLACES))
    width, is_shared = int(first.max()) + 2, (own >= 0) & (first >= 0)
    pairs, counts = np.unique(
        own[is_shared] * np.int64(width) + first[is_shared], return_counts=True
    )
    order = np.lexsort((-counts, pairs // width))
    (column, place), counts = np.divmod(pairs[order], width), counts[order]
    rank = np.arange(len(column)) - np.searchsorted(column, column)
    column, place, counts, rank = (one[rank < _PLACES] for one in (column, place, counts, rank))
    places[column, rank], shares[column, rank] = place, counts / np.bincount(own + 1)[column + 1]
    return places, shares


def _consensus(learners: list[Learner], align: _Aligner) -> tuple[Ensemble, Ints]:
    """In the columns of the first. With the profiles that have not counted each sequence."""
    members: list[tuple[Floats, Floats, Ints, Floats]] = []
    voters, columns = [], []
    for learner in learners:
        profiles = [
            Parameters(one.odds**_SOFTENING, one.steps**_SOFTENING)
            for one in learner.profiles(align.family)
        ]
        found = align(_as_they_are(profiles), learner.folds[:SAMPLE, None].copy())[0]
        columns.append(np.concatenate(found))
        places, shares = _correspondence(columns[-1], columns[0], len(profiles[0].odds))
        voters.append(len(members) + learner.folds)
        members += ((one.odds, one.steps, places, shares) for one in profiles)
    return ensemble_of(members), np.stack(voters, 1)


def _searchable(family: Family, learner: Learner) -> Profile:
    total, count = learner.total, len(family.distinct)
    matches, steps = (one * count / total.weight for one in (total.matches, total.steps))
    transitions = np.pad(steps[:, :ENTRY], ((1, 0), (0, 0)))
    counts = Counts(matches[:, : len(family.residues)], transitions, count)
    return estimate(family.name, counts, family.residues)


def _announce(family: Family) -> None:
    kind = f"{family.residues.shown} sequence"
    count, distinct = counted(len(family.letters), kind), len(family.distinct)
    log.info("%s: %s, of which %s distinct", family.source, count, f"{distinct:,}")


def align_to(family: Family, profile: Profile, compute: Compute) -> Aligned:
    family.require_room(len(profile))
    _announce(family)
    residues, units = sum(map(len, family.distinct)), family.residues.alphabet.units
    cells, voters = residues * len(profile), np.zeros((len(family.distinct), 1), np.int64)
    workload = Workload(cells // 100, CELL_BYTES * family.longest * len(profile))
    with open_workers(compute, workload, []) as workers, step("aligning", residues, units):
        align = _Aligner(family, workers)
        found = align(_as_they_are([parameters_of(profile)]), voters)
    return Aligned(family, len(profile), *found, lambda: profile)


def learn_and_align(family: Family, compute: Compute) -> Aligned:
    lengths, units = [*map(len, family.distinct)], family.residues.alphabet.units
    family.require_room(usual := int(np.median(lengths)))
    _announce(family)
    if len(lengths) < FEW:
        log.warning(
            "With only %s, there are too few to learn a profile from, and the alignment rests "
            "mostly on the prior. Add relatives, or give a profile with -m.",
            counted(len(lengths), "distinct sequence"),
        )
    cells = STARTS * residues_to_read(family) * usual
    workload = Workload(cells // 100, CELL_BYTES * family.longest * usual)
    with open_workers(compute, workload, []) as workers:
        align = _Aligner(family, workers)
        with step("learning", residues_to_read(family), units) as current:
            learners = learn(family, workers, current.advance)
            current.note = f"{counted(len(learners[0].total), 'column')}, "
        with step("aligning", sum(lengths), units):
            found = align(*_consensus(learners, align))
    return Aligned(
        family, len(learners[0].total), *found, partial(_searchable, family, learners[0])
    )
