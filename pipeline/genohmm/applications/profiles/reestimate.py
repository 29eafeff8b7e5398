"""A profile for aligning whole sequences: its expected counts, and the profile that they give."""

from dataclasses import dataclass, fields

import numpy as np

from genohmm_kernels.arrays import Bytes, Floats, Ints
from genohmm_kernels.profiles.counts import LONGEST_FLANK, expected_counts
from genohmm_kernels.profiles.stripes import DM, ENTRY, EXIT, IM, MM, by_column, stripe

from .prior import STATES, prior_of
from .profile import Profile
from .residues import Residues

_FRAGMENTS = 0.1  # the prior share of sequences that begin, or end, at just any column
_END_COUNTS = 5.0  # the weight of that prior, in sequences
_MATCH_BONUS = 1.15  # on every odds, since a diverged stretch is related though it scores nothing
_STEP_WEIGHT = 1.5  # of a sequence's gaps, over that of its residues


@dataclass(frozen=True, eq=False)
class Expected:
    """Counts, which are weighted but for `seen` and `bits`."""

    seen: Floats  # (column, code)
    matches: Floats  # (column, code)
    steps: Floats  # (column, 9)
    flanks: Floats  # (side, length)
    weight: float
    bits: float

    def __add__(self, other: "Expected") -> "Expected":
        return Expected(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def __len__(self) -> int:
        return len(self.seen)


@dataclass(frozen=True, eq=False)
class Parameters:
    odds: Floats  # (column, code)
    steps: Floats  # (column, 9)


def counts_of(codes: bytes, residues: Residues) -> Expected:
    """Of one sequence, with a column for each residue."""
    matches, flanks = np.eye(residues.codes)[list(codes)], np.zeros((2, LONGEST_FLANK + 1))
    return Expected(matches, matches, np.zeros((len(codes), EXIT + 1)), flanks, 1.0, 0.0)


def position_shares(counts: Expected) -> Floats:
    """Henikoff's weights: a column's share for a residue is less, the more sequences have it."""
    kinds = np.maximum(np.minimum(counts.seen, 1).sum(1, keepdims=True), 1)
    shares: Floats = 1 / (np.maximum(counts.seen, 1) * kinds)
    return shares


def expect(model: tuple[Parameters, Floats], sequences: tuple[Bytes, Ints]) -> Expected:
    """The E-step. A profile comes with its `position_shares`."""
    parameters, shares = model
    profile, columns = stripe(parameters.odds, parameters.steps), len(shares)
    *by_code, uses, flanks, weight, bits = expected_counts(
        profile, stripe(shares, parameters.steps).odds, *sequences
    )
    seen, matches = (by_column(one.reshape(profile.odds.shape), columns) for one in by_code)
    uses = uses.reshape(profile.steps.shape) * profile.steps
    steps = by_column(uses.swapaxes(0, 1)[: EXIT + 1], columns)
    arriving = np.append(0, steps[:-1, [MM, IM, DM]].sum(1))
    steps[:, ENTRY] = np.maximum(matches.sum(1) - arriving, 0)
    return Expected(seen, matches, steps, flanks, weight, bits)


def _with_ends(steps: Floats) -> Floats:
    """Turns the counts of ENTRY and EXIT into probabilities. Most paths span all the columns."""
    near = 1 / np.arange(1, len(steps) + 1) ** 2
    prior = (1 - _FRAGMENTS) * near / near.sum() + _FRAGMENTS / len(steps)
    steps[:, ENTRY:] += _END_COUNTS * np.stack([prior, prior[::-1]], 1)
    steps[:, ENTRY:] /= steps[:, ENTRY:].sum(0)
    return steps


def maximise(counts: Expected, residues: Residues, sequences: float) -> Parameters:
    """The M-step, with the counts weighing as so many `sequences` against the prior."""
    prior, scale, known = prior_of(residues), sequences / counts.weight, len(residues)
    odds, steps = np.ones_like(counts.matches), counts.steps * scale * _STEP_WEIGHT
    odds[:, :known] = prior.emissions(counts.matches[:, :known] * scale) / residues.background
    odds[:, :known] *= _MATCH_BONUS
    steps[:, :ENTRY] += prior.steps
    for state in STATES:
        steps[:, state] /= steps[:, state].sum(1, keepdims=True)
    return Parameters(odds, _with_ends(steps))


def parameters_of(profile: Profile) -> Parameters:
    steps = np.pad(profile.transitions[1:].astype(np.float64), ((0, 0), (0, 2)))
    odds = np.exp2(profile.bits())
    odds[:, len(profile.residues) :] = 1
    return Parameters(odds, _with_ends(steps))
