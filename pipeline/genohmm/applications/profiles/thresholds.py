"""For one profile and one set of targets: what a hit must score, and what its E-value is."""

import math
from dataclasses import dataclass

import numpy as np

from genohmm.errors import InputError
from genohmm_kernels.arrays import Floats

from .options import Searching
from .profile import Profile
from .targets import Targets

_EVALUE = 10.0
_PROTEIN_LENGTH = 350  # a hit in a reading frame is scored as if in a protein of this usual length
_OPEN_FRAMES = 1 / 12
"""Stop codons make random DNA reach a score less often than protein does. Measured with Pfam's
profiles on shuffled genomes of 36% to 66% GC, where it is 1/17 to 1/8."""

_STRICTEST = 0.02
_LOOSENING = 100
"""The filter lets through a random sequence this many times as often as it would be reported, but
no less often than `_STRICTEST`. Faint hits often lack a good ungapped stretch."""


@dataclass(frozen=True)
class Thresholds:
    target: float  # bits
    domain: float  # bits
    ungapped: float  # the MSV score that passes the filter
    length: int  # that a hit in DNA is scored as lying in; 0 where targets are whole proteins
    trials: float  # the targets, or the stretches of that length, that an E-value counts


def thresholds_of(profile: Profile, targets: Targets, options: Searching) -> Thresholds:
    tail, length, trials = profile.tails["FORWARD"], 0, float(len(targets.regions.contig))
    rarity = _OPEN_FRAMES if targets.residues != profile.residues else 1
    if targets.residues.is_dna:  # six frames have as many codons as two strands have bases
        length = profile.reach() if profile.residues.is_dna else _PROTEIN_LENGTH
        trials = max(2 * rarity * targets.regions.bases / length, 1)
    trials, domain = options.database_size or trials, -math.inf
    if options.cutoff:
        if options.cutoff not in profile.cutoffs:
            tag = options.cutoff.upper()
            raise InputError(
                f"The profile {profile.name} has no {tag} threshold. Use --evalue, or build it "
                f"from a Stockholm file with a '#=GF {tag}' line."
            )
        target, domain = profile.cutoffs[options.cutoff]
    elif options.bits is not None:
        target = options.bits
    else:
        target = tail.bits_at((_EVALUE if options.evalue is None else options.evalue) / trials)
    if options.domain_evalue is not None:
        domain = max(domain, tail.bits_at(options.domain_evalue / trials))
    reported = rarity * math.exp(tail.log_p(np.array(target)))
    share = 1.0 if options.max else max(_LOOSENING * reported, _STRICTEST)
    return Thresholds(target, domain, profile.tails["MSV"].bits_at(share), length, trials)


def evalues(profile: Profile, trials: float, bits: Floats) -> Floats:
    return trials * np.exp(profile.tails["FORWARD"].log_p(bits))
