"""Which contigs a job reads as circles."""

from dataclasses import replace

import numpy as np

from genohmm.genome.content import GAP
from genohmm.genome.fetch import fetch
from genohmm.genome.genome import Genome
from genohmm.genome.regions import Regions
from genohmm.model.model import Model
from genohmm.progress import log
from genohmm.ranges import without
from genohmm.settings import Selection
from genohmm.text import counted
from genohmm_kernels.arrays import Ints


def with_circles(genome: Genome, regions: Regions, model: Model, selection: Selection) -> Genome:
    """The genome as the job reads it. Only a contig that is read whole can be a circle."""
    contigs = genome.contigs
    asked = np.arange(len(contigs.names)) if selection.circular else contigs.circles
    # A model with `end` is one of sequences that begin and end, whatever a record says.
    if selection.linear or (model.has_end and not selection.circular):
        asked = asked[:0]
    read = np.isin(regions.contig, asked) & (regions.end > regions.start)
    whole = regions.end - regions.start == contigs.lengths[regions.contig]
    if selection.circular and len(cut := regions.contig[read & ~whole]):
        log.warning(
            "Only a part of %r is chosen, so it is read as linear despite --circular.",
            contigs.names[cut[0]],
        )
    genome = replace(genome, contigs=replace(contigs, circles=regions.contig[read & whole]))
    if not len(genome.contigs.circles):
        return genome
    if not selection.circular:
        circles = counted(len(genome.contigs.circles), "record")
        log.info("%s: %s marked as circular. --linear would ignore that.", genome.name, circles)
    return replace(genome, gaps=_gaps_of_circles(genome)) if model.alphabet.is_dna else genome


def _gaps_of_circles(genome: Genome) -> Ints:
    """Its gaps, with both halves of each that crosses an origin, however short they are."""
    contigs = genome.contigs
    circles = contigs.circles[contigs.lengths[contigs.circles] >= GAP]
    letters = fetch(genome.source, [(number, -GAP, GAP) for number in circles.tolist()])
    is_n = np.isin(letters, list(b"Nn")).reshape(-1, 2, GAP)
    before, after = (np.cumprod(side, 1).sum(1) for side in (is_n[:, 0, ::-1], is_n[:, 1]))
    first = contigs.offsets[circles]
    last = first + contigs.lengths[circles]
    halves = np.stack([first, first + after, last - before, last], 1)[before + after >= GAP]
    halves = halves.reshape(-1, 2)
    short = halves[(np.diff(halves)[:, 0] < GAP)]
    every = np.concatenate([genome.gaps, without(short, genome.gaps)])
    return every[np.argsort(every[:, 0])]
