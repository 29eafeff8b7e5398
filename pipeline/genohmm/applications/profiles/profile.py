"""A profile HMM, as its file describes it."""

import math
from dataclasses import dataclass, field

import numpy as np

from genohmm_kernels.arrays import Array, Floats

from .residues import Residues

_STOP_BITS = -8.0  # so that a domain can go on through the stop codon of a pseudogene
_LEAST_BITS = -40.0


@dataclass(frozen=True)
class Tail:
    """On random sequences, high scores have P = exp(-slope (bits - location))."""

    location: float
    slope: float

    def log_p(self, bits: Floats) -> Floats:
        return np.minimum(-self.slope * (bits - self.location), 0)

    def bits_at(self, p: float) -> float:
        return self.location - math.log(max(p, math.ulp(0))) / self.slope if p < 1 else -math.inf


@dataclass(frozen=True, eq=False)
class Profile:
    """`emissions` is (column, residue). `transitions` is (1 + column, 7), the start's row first:
    match to match, insert and delete; insert to match and insert; delete to match and delete."""

    name: str
    residues: Residues
    emissions: Array
    transitions: Array
    accession: str = ""
    description: str = ""
    cutoffs: dict[str, tuple[float, float]] = field(default_factory=dict)  # target and domain bits
    tails: dict[str, Tail] = field(default_factory=dict)  # for MSV, VITERBI and FORWARD scores
    longest: int = 0  # that a hit is expected to be, where the file says so
    sequences: int = 0
    effective_sequences: float = 0.0
    places: Array | None = None  # of each column in the alignment that it was built from

    def __len__(self) -> int:
        return len(self.emissions)

    def bits(self) -> Floats:
        """(column, code): the score of each residue. An unknown one has the mean score."""
        background, known = self.residues.background, len(self.residues)
        bits = np.full((len(self), self.residues.codes), _STOP_BITS)
        bits[:, :known] = np.log2(np.maximum(self.emissions / background, 2**_LEAST_BITS))
        bits[:, known] = bits[:, :known] @ background
        return bits

    def reach(self) -> int:
        """The residues that a hit may span."""
        return self.longest or len(self) + len(self) // 4 + 50


def relative_entropy(emissions: Array, residues: Residues) -> float:
    """The mean over columns, in bits."""
    odds = np.maximum(emissions, 1e-30) / residues.background
    return float((emissions * np.log2(odds)).sum(1).mean())
