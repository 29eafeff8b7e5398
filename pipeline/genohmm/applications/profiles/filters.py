"""The quick tests that choose what Forward scores: an ungapped stretch, less its composition."""

import math
from dataclasses import dataclass

import numpy as np

from genohmm_kernels.arrays import Array, Floats, Ints
from genohmm_kernels.profiles.composition import patch_scores
from genohmm_kernels.profiles.ungapped import HIGHEST, best_stretches, word_tables

from .profile import Profile
from .scoring import entry_bits, flank_bits
from .strands import BLOCK, Strands, word_size
from .thresholds import Thresholds

_WORD_LOSS = {2: 0.6, 4: 1.5}  # bits that a stretch loses on average, by the size of its words
_BETWEEN_PATCHES, _PATCH_SHARE = 400.0, 1 / 8  # residues; and of the profile's columns
_SEED = 3 * BLOCK  # codes up to a block's end that are judged for their composition


@dataclass(frozen=True, eq=False)
class Spans:
    """Parts of strands, placed in their codes."""

    strands: Ints
    starts: Ints
    ends: Ints
    bias: Floats  # bits that each would score by patches of the profile's mean composition


def _patches(profile: Profile, strands: Strands, starts: Ints, ends: Ints) -> Floats:
    odds, patch = np.ones(profile.residues.codes), max(len(profile) * _PATCH_SHARE, 2.0)
    odds[: len(profile.residues)] = profile.emissions.mean(0) / profile.residues.background
    return patch_scores(odds, patch, _BETWEEN_PATCHES, strands.codes, starts, ends)


def _reaches(peaks: Floats, needed: Floats) -> Array:
    return peaks >= np.minimum(needed, HIGHEST)


def _proteins(profile: Profile, strands: Strands, needed: float) -> Spans:
    size, starts, ends = word_size(profile.residues), strands.starts, strands.ends
    tables = word_tables(profile.bits(), size)
    peaks = best_stretches(tables, strands.words, starts // size, (ends + size - 1) // size)
    chosen = np.flatnonzero(_reaches(peaks, needs := needed - strands.flanks))
    bias = _patches(profile, strands, starts[chosen], ends[chosen])
    chosen = chosen[kept := _reaches(peaks[chosen], needs[chosen] + bias)]
    return Spans(chosen, starts[chosen], ends[chosen], bias[kept])


def _windows(profile: Profile, strands: Strands, needed: float, length: int) -> Spans:
    """All that is within a hit's reach of a good stretch."""
    size, reach, bits = word_size(profile.residues), profile.reach(), profile.bits()
    bits[:, len(profile.residues) :] = -HIGHEST  # so no stretch runs on from another piece
    edges = np.arange(0, len(strands.words) + 1, BLOCK // size)
    peaks = best_stretches(word_tables(bits, size), strands.words, edges[:-1], edges[1:], True)
    blocks = np.flatnonzero(_reaches(peaks, needs := needed - flank_bits(np.array([length]))))
    ends = (blocks + 1) * BLOCK
    strand = np.maximum(np.searchsorted(strands.starts, ends) - 1, 0)
    low, high = strands.starts[strand], strands.ends[strand]
    bias = _patches(profile, strands, np.clip(ends - _SEED, low, high), np.clip(ends, low, high))
    kept = _reaches(peaks[blocks], needs + bias)
    starts, ends = (np.clip(ends + far, low, high)[kept] for far in (-BLOCK - reach, reach))
    is_first = np.append(True, starts[1:] > ends[:-1])[: len(starts)]
    starts, ends = starts[is_first], ends[np.roll(is_first, -1)]
    return Spans(strand[kept][is_first], starts, ends, np.zeros(len(starts)))


def likely_spans(profile: Profile, strands: Strands, thresholds: Thresholds) -> Spans:
    needed = (
        thresholds.ungapped - entry_bits(len(profile)) - _WORD_LOSS[word_size(profile.residues)]
    )
    if needed == -math.inf:
        count = len(strands.starts)
        return Spans(np.arange(count), strands.starts, strands.ends, np.zeros(count))
    if thresholds.length:
        return _windows(profile, strands, needed, thresholds.length)
    return _proteins(profile, strands, needed)
