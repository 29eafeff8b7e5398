"""The last check of a log-likelihood before anyone sees it."""

import sys

import numpy as np

from genohmm.errors import GenohmmError
from genohmm_kernels.arrays import Floats, Ints
from genohmm_kernels.hmm import Hmm

# A sequence of N has probability 1, and each position adds the rounding of a row's sum to that.
_ROUNDING_PER_SYMBOL = 1e-11
_ROUNDING = 1e-9


class ImpossibleScore(GenohmmError):
    """Whatever was computed along with it cannot be trusted either."""


def require_at_most(limit: float, scores: Floats, symbols: Ints | int) -> None:
    """`symbols` is the length of the sequence behind each score. NaN fails too."""
    for score in scores[~(scores <= limit + _ROUNDING + _ROUNDING_PER_SYMBOL * symbols)][:1]:
        raise ImpossibleScore(
            f"A log-likelihood came out as {score:+.6g}, which no probability gives, so the result "
            "is withheld. The fault is in genohmm or this machine, not in the input. Run the job "
            "again, on another node if you can, and report a bug if it recurs."
        )


def ceiling(hmm: Hmm) -> float:
    """The highest score of a sequence. Weights, unlike probabilities, may add up to over 1."""
    return sys.float_info.max / 2 if hmm.is_weighted else 0.0


def log_probabilities(scores: Floats, symbols: Ints | int, most: float = 0.0) -> Floats:
    """The scores of whole sequences, with `most` for any that rounding took above it."""
    require_at_most(most, scores, symbols)
    return np.minimum(scores, most)
