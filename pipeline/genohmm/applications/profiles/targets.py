"""The sequences to search, and how they are shared among tasks."""

import os
from dataclasses import dataclass

import numpy as np

from genohmm import alphabet
from genohmm.annotation.selection import select_regions
from genohmm.errors import InputError
from genohmm.genome.fetch import fetch
from genohmm.genome.genome import Genome
from genohmm.genome.inputs import GenomeLike, local_files
from genohmm.genome.prepare import prepare_genome
from genohmm.genome.regions import Regions
from genohmm.settings import Selection
from genohmm_kernels.arrays import Ints

from .options import Searching
from .residues import BY_NAME, Residues, residues_of

EITHER = alphabet.Alphabet("protein or DNA", alphabet.PROTEIN.symbols, alphabet.PROTEIN.unknown)
"""Every letter of DNA is one of protein too, so that a pipe can be read before it is judged."""

TILE = 1 << 17
"""Long DNA is cut at multiples of this, whatever the tasks are, so that they change no hit."""
_MARGINS_IN_A_TILE = 8
_SAMPLES, _SAMPLE = 50, 200  # places, and letters at each
_LEAST_CHUNK, _MOST_CHUNK, _CHUNKS = 1 << 18, 1 << 21, 8
_SPACING = 32  # what a sequence costs besides its residues


@dataclass(frozen=True, eq=False)
class Targets:
    genome: Genome
    regions: Regions
    residues: Residues


def alphabet_for(given: GenomeLike) -> alphabet.Alphabet:
    """To read it with. A folder is searched for the suffixes of one alphabet."""
    several = given if isinstance(given, list | tuple) else [given]
    paths = [one for one in several if isinstance(one, str | os.PathLike)]
    files = local_files(given) if any(map(os.path.isdir, paths)) else []
    suffixes = {suffix for file in files for suffix in file.suffixes}
    is_dna = suffixes & {".fna", ".2bit"} and not suffixes & {".faa", ".pep"}
    return alphabet.DNA if is_dna else EITHER


def judge(genome: Genome) -> Residues:
    """By letters from all over the file."""
    contigs = genome.contigs
    rows = np.unique(np.linspace(0, contigs.total, _SAMPLES, endpoint=False).astype(np.int64))
    contig = np.searchsorted(contigs.offsets, rows, "right") - 1
    start = rows - contigs.offsets[contig]
    end = np.minimum(start + _SAMPLE, contigs.lengths[contig])
    ranges = np.stack([contig, start, end], 1)[start < end]
    return residues_of(fetch(genome.source, ranges.tolist()))


def prepare_targets(given: GenomeLike, options: Searching, wanted: Residues) -> Targets:
    named = {"dna": alphabet.DNA, "protein": EITHER}
    genome = prepare_genome(
        given, named[options.alphabet] if options.alphabet else alphabet_for(given)
    )
    regions = select_regions(genome.contigs, Selection(options.region, options.exclude))
    if options.alphabet or not genome.contigs.total:
        return Targets(genome, regions, BY_NAME[options.alphabet or wanted.name])
    return Targets(genome, regions, judge(genome))


def pieces_of(targets: Targets, margin: int) -> Ints:
    """(piece, 3): contig, start and end. Each tile of DNA comes with `margin` on both sides."""
    regions = targets.regions
    whole = np.stack([regions.contig, regions.start, regions.end], 1)[regions.start < regions.end]
    if not targets.residues.is_dna:
        return whole
    size = TILE * -(-margin * _MARGINS_IN_A_TILE // TILE)
    counts = -(-(whole[:, 2] - whole[:, 1]) // size)
    contig, start, end = np.repeat(whole, counts, 0).T
    first = start + size * (np.arange(len(start)) - np.repeat(np.cumsum(counts) - counts, counts))
    return np.stack(
        [contig, np.maximum(first - margin, start), np.minimum(first + size + margin, end)], 1
    )


def chunks_of(pieces: Ints, chunk_size: int | None) -> list[Ints]:
    """Runs of whole pieces."""
    costs = pieces[:, 2] - pieces[:, 1] + _SPACING
    size = chunk_size or min(max(-(-int(costs.sum()) // _CHUNKS), _LEAST_CHUNK), _MOST_CHUNK)
    cuts = np.flatnonzero(np.diff((np.cumsum(costs) - costs) // size)) + 1
    return np.split(pieces, cuts) if len(pieces) else []


def require_alphabet(targets: Targets, name: str, residues: Residues) -> None:
    if residues.is_dna and not targets.residues.is_dna:
        raise InputError(
            f"{name} is a DNA profile, but {targets.genome.name} holds protein. Give DNA to "
            "search, or protein profiles. If it is DNA after all, add --alphabet dna."
        )
