"""Sorting contigs by GC share and genetic code, to find whether they are of one genome."""

from dataclasses import dataclass

import numpy as np

from genohmm.applications.sampling import count_bases, middles
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job, subset
from genohmm.passes.runner import Runner
from genohmm.training.e_step import EStep
from genohmm_kernels.arrays import Array, Floats
from genohmm_kernels.task import Goal

from .starting import starting_model

_GRID = np.linspace(0, 1, 201)
_PEAK = 0.04  # half the width of a peak of GC shares
_MOST_PEAKS = 5
_MOST_GROUPS = 8  # as many copies of the gene model as fit in a model file, with room to spare
_STRAYS = 0.07  # up to this share of one genome lies out of reach of its peak, as prophages do
_SMALL_SHARE, _SMALL_BASES = 0.01, 20_000  # with less than either, contigs found no group
_PROBED, _LEAST_PROBE = 250_000, 10_000  # bases to try the codes on: in all, and of each region
_DECISIVE = 50.0  # nats for code 4. A frameshift in code 11 can give 30
_NEARLY_ALL = 0.9


@dataclass(frozen=True, eq=False)
class Group:
    peak: float
    code: int
    members: Array  # (region,) bool

    @property
    def name(self) -> str:
        return f"gc{100 * self.peak:.0f}-code{self.code}"


def find_groups(
    runner: Runner, job: Job, regions: Regions, code: int | None, is_mixture: bool
) -> list[Group]:
    """The largest first. `is_mixture` takes for granted what would otherwise need evidence."""
    contig = np.unique(regions.contig, return_inverse=True)[1]
    bases = count_bases(job, regions)
    known, strong = (np.bincount(contig, part.sum(1)) for part in (bases, bases[:, 1:3]))
    if np.count_nonzero(known) < 2:
        return []
    gc = strong / np.maximum(known, 1)
    peaks = gc_peaks(gc, known, is_mixture)
    nearest = np.abs(gc[:, None] - peaks).argmin(1)
    groups: list[Group] = []
    for number, peak in enumerate(peaks.tolist()):
        own = (nearest == number)[contig]
        if code or len(groups) + len(peaks) - number >= _MOST_GROUPS:
            groups.append(Group(peak, code or 11, own))
            continue
        leads = _leads(runner, job, subset(regions, own), peak)
        within = np.unique(contig[own], return_inverse=True)[1]
        in_code_4 = own.copy()
        in_code_4[own] = reads_tga(np.bincount(within, leads))[within]
        if in_code_4.any():
            groups.append(Group(peak, 4, in_code_4))
        # Even with no contigs of its own, or code 4 would win all DNA of this GC share.
        if len(peaks) > 1 or (own & ~in_code_4).any():
            groups.append(Group(peak, 11, own & ~in_code_4))
    return sorted(groups, key=lambda group: -subset(regions, group.members).bases)


def gc_peaks(gc: Floats, bases: Array, is_mixture: bool = False) -> Floats:
    """GC shares, such that nearly every contig is within reach of one."""
    reach = 0.065 + 0.045 * np.sqrt(1000 / np.maximum(bases, 1))  # of most of a genome's contigs
    peaks, strays = list[float](), bases
    while len(peaks) < _MOST_PEAKS:
        heights = np.bincount(np.searchsorted(_GRID, gc), strays, len(_GRID))
        around = np.maximum(1 - np.abs(_GRID[:, None] - _GRID) / _PEAK, 0) @ heights
        weights = strays * (np.abs(gc - _GRID[around.argmax()]) <= _PEAK)
        if peaks and weights.sum() < min(_SMALL_SHARE * bases.sum(), _SMALL_BASES):
            break
        peaks.append(float(np.average(gc, weights=weights)))
        distance = np.abs(gc - peaks[-1]) / reach
        strays = strays * (distance > 1)
        is_mixture |= strays.sum() > _STRAYS * bases.sum()
        is_mixture |= strays[distance > 2].sum() >= _SMALL_BASES
        if not is_mixture:
            break
    return np.array(peaks)


def reads_tga(leads: Array) -> Array:
    """Which contigs are in code 4, given the log of its odds against code 11 in each.

    A short contig says little, so the share of such contigs is estimated from them all.
    """
    if leads.max(initial=0) < _DECISIVE and leads.sum() < _DECISIVE:
        return np.zeros(len(leads), bool)
    odds, share = np.exp(leads.clip(-_DECISIVE, _DECISIVE)), 0.5
    for _ in range(50):
        chances = share * odds / (share * odds + (1 - share))
        share = float(chances.mean())
    return np.asarray(leads > -_DECISIVE if share > _NEARLY_ALL else chances > 0.5)


def _leads(runner: Runner, job: Job, regions: Regions, gc: float) -> Floats:
    """(region,) by how much code 4 fits its middle better than code 11."""
    shares = (regions.end - regions.start) * _PROBED // max(regions.bases, 1)
    scorer = EStep(runner, job, middles(regions, np.maximum(shares, _LEAST_PROBE)), Goal.LIKELIHOOD)
    four, eleven = (
        scorer.scores(starting_model(gc, code), f"trying code {code} at {gc:.0%} GC")
        for code in (4, 11)
    )
    return four - eleven
