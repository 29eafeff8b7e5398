"""A place on each circle that its letters choose, so that it does not depend on the origin."""

import numpy as np

from genohmm_kernels.arrays import Bytes

from .fetch import fetch
from .genome import Genome
from .regions import Regions

_FIRST_WIDTH = 12  # symbols, after which few places in real DNA are still tied


def least_rotation(symbols: Bytes) -> int:
    """Where to start a circle so that it sorts first. Takes n log n steps, even on repeats."""
    places = np.flatnonzero(symbols == symbols.min())
    for width in range(1, _FIRST_WIDTH):
        following = symbols.take(places + width, mode="wrap")
        places = places[following == following.min()]
    text, width = symbols.tobytes() * 2, _FIRST_WIDTH
    while True:
        # Of two tied places within `width`, the later is no less than the first, or than a third.
        places = places[np.diff(places, prepend=-width - 1) > width]
        if len(places) == 1:
            return int(places[0])
        words = [text[place : place + 2 * width] for place in places.tolist()]
        places, width = places[list(map(min(words).__eq__, words))], 2 * width


def turned(genome: Genome, regions: Regions, lookup: Bytes) -> Regions:
    """Each whole circle among the regions begins at its least rotation, and so passes its end."""
    shift, turns = np.zeros_like(regions.start), regions.turns(genome.contigs)
    for n in np.flatnonzero(turns).tolist():
        letters = fetch(genome.source, [(int(regions.contig[n]), 0, int(turns[n]))])
        shift[n] = least_rotation(lookup[letters]) - regions.start[n]
    return Regions(regions.contig, regions.start + shift, regions.end + shift)
