"""From an alignment's counts to a calibrated profile."""

import math
from dataclasses import replace

import numpy as np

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
_HALVINGS = 12


def effective_sequences(counts: Counts, residues: Residues, entropy: float) -> float:
    """The total weight, at most the number of sequences, at which columns have this entropy."""
    prior = prior_of(residues)
    low, high = math.log(0.01 / counts.sequences), 0.0
    for n in range(_HALVINGS):
        middle = (low + high) / 2 if n else high
        found = relative_entropy(prior.emissions(counts.emissions * math.exp(middle)), residues)
        low, high = (low, middle) if found > entropy else (middle, high)
    return counts.sequences * math.exp(high)


def estimate(
    name: str, counts: Counts, residues: Residues, entropy: float | None = None
) -> Profile:
    """Calibrated, and with the counts lowered to `entropy`."""
    columns, prior = len(counts.emissions), prior_of(residues)
    entropy = max(entropy or ENTROPY[residues.name], (_LEAST_BITS - entry_bits(columns)) / columns)
    effective = effective_sequences(counts, residues, entropy)
    profile = Profile(
        name,
        residues,
        prior.emissions(counts.emissions * effective / counts.sequences),
        prior.transitions(counts.transitions * effective / counts.sequences),
        sequences=counts.sequences,
        effective_sequences=effective,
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
