"""From an alignment's counts to a calibrated profile."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from genohmm_kernels.arrays import Floats

from .alignment import Alignment
from .calibration import calibrate
from .counting import Counts, count
from .options import Building
from .prior import prior_of
from .profile import Profile, relative_entropy
from .residues import BY_NAME, Residues, residues_of
from .scoring import entry_bits

ENTROPY = {"protein": 0.5, "dna": 0.62}
"""The mean relative entropy of a column, in bits, that suits a search for distant relatives."""
_LEAST_BITS = 45.0  # that a whole match should score, however short the profile
_SURPLUS = {"protein": 1.6, "dna": 1.0}
"""The weight of the counts leaves this many times that entropy, and tempering takes the rest. The
weight alone would leave every column near one of the prior's, which unrelated proteins fit too."""
_STEP_WEIGHT = 3.0  # of a sequence's gaps, over that of its residues
_LEAST = 0.01  # weight in sequences, and power
_HALVINGS = 12


def _lowered(
    emissions: Callable[[float], Floats], residues: Residues, entropy: float, least: float
) -> float:
    """The factor, from `least` to 1, whose `emissions` have this mean relative entropy."""
    low, high = math.log(least), 0.0
    for n in range(_HALVINGS):
        middle = (low + high) / 2 if n else high
        found = relative_entropy(emissions(math.exp(middle)), residues)
        low, high = (low, middle) if found > entropy else (middle, high)
    return math.exp(high)


def _tempered(emissions: Floats, residues: Residues, power: float) -> Floats:
    """With their odds raised to a power."""
    found: Floats = residues.background * (emissions / residues.background) ** power
    found /= found.sum(1, keepdims=True)
    return found


def estimate(
    name: str, counts: Counts, residues: Residues, entropy: float | None = None
) -> Profile:
    """Calibrated, and with the counts lowered to `entropy`."""
    columns, prior = len(counts.emissions), prior_of(residues)
    entropy = max(entropy or ENTROPY[residues.name], (_LEAST_BITS - entry_bits(columns)) / columns)
    scale = _lowered(
        lambda factor: prior.emissions(counts.emissions * factor),
        residues,
        entropy * _SURPLUS[residues.name],
        _LEAST / counts.sequences,
    )
    tempered = partial(_tempered, prior.emissions(counts.emissions * scale), residues)
    profile = Profile(
        name,
        residues,
        tempered(_lowered(tempered, residues, entropy, _LEAST)),
        prior.transitions(counts.transitions * scale * _STEP_WEIGHT),
        sequences=counts.sequences,
        effective_sequences=counts.sequences * scale,
    )
    return replace(profile, tails=calibrate(profile))


def build_profile(alignment: Alignment, options: Building) -> Profile:
    residues = BY_NAME[options.alphabet] if options.alphabet else residues_of(alignment.rows)
    counts, is_match = count(alignment, residues, options.hand)
    if not counts.emissions.any():
        raise alignment.fault(f"the alignment has no known {residues.shown} residues. Check it.")
    return replace(
        estimate(alignment.name, counts, residues, options.entropy),
        accession=alignment.accession,
        description=alignment.description,
        cutoffs=alignment.cutoffs,
        places=np.flatnonzero(is_match),
    )
