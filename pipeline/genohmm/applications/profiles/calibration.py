"""How a profile scores on random sequences, from which E-values come."""

import math

import numpy as np

from genohmm_kernels.arrays import Floats
from genohmm_kernels.profiles.forward import local_scores
from genohmm_kernels.profiles.ungapped import best_stretches, word_tables, words_of
from genohmm_kernels.profiles.viterbi import best_path_scores

from .profile import Profile, Tail, relative_entropy
from .scoring import entry_bits, flank_bits, local_stripes, steps_of

_LENGTH = 200
_SEQUENCES = 1000
_FOR_VITERBI = 128
_TAIL = 0.02  # the share of Forward scores that is taken to be exponential
_LIKENESS = {"protein": 1.0, "dna": 0.0}
"""Bits. Unrelated proteins share helices and strands, and reach a score about four times as often
as random ones. E-values are set midway between the two."""


def _gumbel(scores: Floats, slope: float) -> Tail:
    """Its location of maximum likelihood."""
    return Tail(-math.log(np.exp(-slope * scores).mean()) / slope, slope)


def calibrate(profile: Profile) -> dict[str, Tail]:
    """The slope is ln 2, and more for a profile with little information (Eddy 2008)."""
    residues, bits = profile.residues, profile.bits()
    information = len(profile) * relative_entropy(profile.emissions, residues)
    slope = math.log(2) + 1.44 / max(information, 0.1)
    draws = np.random.default_rng(0).random(_SEQUENCES * _LENGTH)
    x = np.searchsorted(np.cumsum(residues.background)[:-1], draws).astype(np.uint8)
    starts, lengths = np.arange(_SEQUENCES) * _LENGTH, np.full(_SEQUENCES, _LENGTH)
    words = words_of(x, 1, residues.codes)
    ungapped = best_stretches(word_tables(bits, 1), words, starts, starts + lengths)
    with np.errstate(divide="ignore"):
        some = np.ascontiguousarray(x.reshape(-1, _LENGTH)[:_FOR_VITERBI].T)
        paths = best_path_scores(bits, np.log2(steps_of(profile)), some)
    sums = local_scores(local_stripes(profile), x.reshape(-1, _LENGTH))
    location = float(np.quantile(sums, 1 - _TAIL)) + math.log(_TAIL) / slope
    return {
        "MSV": _gumbel(ungapped + entry_bits(len(profile)) + flank_bits(lengths), slope),
        "VITERBI": _gumbel(paths, slope),
        "FORWARD": Tail(location + _LIKENESS[residues.name], slope),
    }
