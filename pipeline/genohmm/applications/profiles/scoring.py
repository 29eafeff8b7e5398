"""A profile as the kernels take it for a local search, and the scores of its filter."""

import math

import numpy as np

from genohmm_kernels.arrays import Array, Floats, Ints
from genohmm_kernels.profiles.stripes import Stripes, local_steps, stripe

from .profile import Profile


def steps_of(profile: Profile) -> Floats:
    return local_steps(profile.transitions.astype(np.float64))


def local_stripes(profile: Profile) -> Stripes:
    return stripe(np.exp2(profile.bits()), steps_of(profile))


def background_bits(lengths: Ints) -> Floats:
    """The log probability of each length, where random sequences have it on average."""
    bits: Array = lengths * np.log2(lengths / (lengths + 1)) - np.log2(lengths + 1)
    return bits


def flank_bits(lengths: Ints) -> Floats:
    """With `entry_bits`, what turns the score of one ungapped stretch into a file's MSV score."""
    bits: Floats = 2 * np.log2(3 / (lengths + 3)) - 1 - 3 / math.log(2) - background_bits(lengths)
    return bits


def entry_bits(columns: int) -> float:
    """For one among all stretches of columns."""
    return -math.log2(columns * (columns + 1) / 2)
