"""A task's pieces as one array of codes: proteins, both strands of DNA, or its six frames."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genohmm.applications.codons import COMPLEMENT
from genohmm_kernels.arrays import Array, Bytes, Floats, Ints
from genohmm_kernels.profiles.ungapped import words_of

from .genetic_codes import amino_acids_of
from .residues import DNA, PROTEIN, Residues
from .scoring import flank_bits

BLOCK = 32
"""Codes, for each run of which the filter gives one score on DNA."""


def word_size(residues: Residues) -> int:
    """The longest for which the filter's table stays in a core's own cache."""
    return 4 if residues.is_dna else 2


@dataclass(frozen=True, eq=False)
class Strands:
    """Strand n is `codes[starts[n] : ends[n]]`. Unknown codes lie between strands."""

    residues: Residues
    codes: Bytes
    starts: Ints
    ends: Ints
    pieces: Ints  # the piece that each comes from
    origins: Ints  # in its contig: the edge at which its first code begins
    steps: Ints  # positions of the contig for each code, negative on the minus strand

    @cached_property
    def words(self) -> Array:
        return words_of(self.codes, word_size(self.residues), self.residues.codes)

    @cached_property
    def flanks(self) -> Floats:
        return flank_bits(self.ends - self.starts)


def _spaced(codes: Bytes, lengths: Ints, unit: int, gap: int, filler: int) -> tuple[Bytes, Ints]:
    """With each piece starting at a multiple of `unit`, and at least `gap` around it."""
    room = -(-(lengths + gap) // unit) * unit
    is_piece = np.repeat(
        np.tile([True, False], len(room)), np.stack([lengths, room - lengths], 1).ravel()
    )
    spaced = np.full(gap + len(is_piece), filler, np.uint8)
    spaced[gap:][is_piece] = codes
    return spaced, gap + np.cumsum(room) - room


def proteins(codes: Bytes, pieces: Ints) -> Strands:
    lengths = pieces[:, 2] - pieces[:, 1]
    spaced, starts = _spaced(codes, lengths, word_size(PROTEIN), 0, len(PROTEIN))
    numbers = np.arange(len(pieces))
    return Strands(
        PROTEIN, spaced, starts, starts + lengths, numbers, pieces[:, 1], np.ones_like(numbers)
    )


def _translated(bases: Bytes, code: int) -> Bytes:
    """The codon at each base."""
    table = np.full((5, 5, 5), len(PROTEIN), np.uint8)
    table[:4, :4, :4] = PROTEIN.lookup()[list(amino_acids_of(code))].reshape(4, 4, 4)
    padded = np.append(bases, np.full(2, len(DNA), np.uint8))
    found: Bytes = table.ravel()[
        padded[:-2] * np.uint8(25) + padded[1:-1] * np.uint8(5) + padded[2:]
    ]
    return found


def readings(bases: Bytes, pieces: Ints, residues: Residues, genetic_code: int) -> Strands:
    """Of DNA, for profiles of `residues`. Blocks fall alike on a piece, whatever its neighbours."""
    width, lengths = 1 if residues.is_dna else 3, pieces[:, 2] - pieces[:, 1]
    plus, starts = _spaced(bases, lengths, BLOCK * width, BLOCK * width, len(DNA))
    frames: list[Bytes] = []
    rows = []
    for sign, strand in ((1, plus), (-1, COMPLEMENT[plus[::-1]])):
        first = starts if sign > 0 else len(plus) - starts - lengths
        codes = strand if residues.is_dna else _translated(strand, genetic_code)
        for frame in range(width):
            skipped, offset = (frame - first) % width, len(frames) * len(plus) // width
            start = offset + (first + skipped) // width
            origin = pieces[:, 1 if sign > 0 else 2] + sign * skipped
            end = start + np.maximum(lengths - skipped, 0) // width
            rows.append(
                np.stack(
                    [start, end, np.arange(len(start)), origin, np.full_like(start, sign * width)]
                )[:, ::sign]
            )
            frames.append(codes[frame::width])
    return Strands(residues, np.concatenate(frames), *np.concatenate(rows, 1))
