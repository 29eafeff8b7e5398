"""A checked genome: its contigs, and where workers find their letters."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from genohmm.text import DNA_UNITS, Units
from genohmm_kernels.arrays import Ints

from .names import stem


@dataclass(frozen=True)
class Source:
    """A FASTA file that pyfaidx reads rightly. Its private index names contigs by their number."""

    fasta: str
    index: str
    size: int
    modified_ns: int
    index_digest: str  # of the index, and of the FASTA's checksums beside it


@dataclass(frozen=True, eq=False)
class Contigs:
    """Contigs laid end to end on one axis, in file order. A place on that axis is a row."""

    names: list[str]
    lengths: Ints
    circles: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # their numbers, in order
    units: Units = DNA_UNITS  # for messages

    @cached_property
    def turns(self) -> Ints:
        """The length of each contig that is a circle, and 0 for the others."""
        turns = np.zeros_like(self.lengths)
        turns[self.circles] = self.lengths[self.circles]
        return turns

    @cached_property
    def offsets(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def _by_stem(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for number, name in enumerate(self.names):
            found.setdefault(stem(name), []).append(number)
        return found

    def candidates(self, name: str) -> list[int]:
        """The contig of that very name, or else all that spell it another way."""
        return [self.numbers[name]] if name in self.numbers else self._by_stem.get(stem(name), [])

    @property
    def total(self) -> int:
        return int(self.lengths.sum())


@dataclass(frozen=True, eq=False)
class Genome:
    name: str  # as the user gave it
    source: Source
    contigs: Contigs
    gaps: Ints  # (gap, 2) rows
    digest: str  # of names, lengths and upper-cased letters
    case_digest: str  # of where the letters are lower case
    was_in_memory: bool = False  # so `source` is a passing copy of a Python caller's sequences

    @property
    def is_all_lower_case(self) -> bool:
        """Its only change of case is to lower, at row 0."""
        return self.case_digest == hashlib.sha256(bytes(8)).hexdigest()

    def content_digest(self, mask_lowercase: bool) -> str:
        """The same for two files exactly when a job reads the same sequences from them."""
        return f"{self.digest}+{self.case_digest}" if mask_lowercase else self.digest
