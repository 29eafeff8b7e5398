"""Which features are coding transcripts of spliced genes, and which of them are of one gene."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from genohmm.annotation.features import Feature

_SHORTEST_INTRON = 4  # a slipping ribosome skips fewer bases
_SPLICED_SHARE = 0.02  # of genes with an intron. Yeast has 5%, and bacteria a few genes in all


def are_spliced(features: Sequence[Feature]) -> bool:
    """Pseudogenes do not count: in bacteria, insertions leave many of them in pieces."""
    genes = [one.pieces for one in features if one.transcript and not one.transcript.pseudo]
    with_introns = sum(
        any(right[0] - left[1] >= _SHORTEST_INTRON for left, right in pairwise(pieces))
        for pieces in genes
    )
    return with_introns > _SPLICED_SHARE * len(genes)


def with_genes(frame: pd.DataFrame, features: Sequence[Feature]) -> pd.DataFrame:
    """The `frame` of these features, with `gene` and `partial`.

    BED12 names no genes, so its rows that share a coding base on one strand are taken as isoforms.
    """
    known = [one.transcript for one in features]
    unnamed = {n: features[n] for n, one in enumerate(known) if one and not one.gene}
    loci = _overlapping(unnamed)
    genes = [(one and one.gene) or loci.get(n, n) for n, one in enumerate(known)]
    partial = np.array([bool(one and one.partial) for one in known], bool)
    return frame.assign(gene=pd.Series(genes, frame.index, object), partial=partial)


def _overlapping(features: dict[int, Feature]) -> dict[int, int]:
    """For each key, one that is the same for all the features that overlaps link it with."""
    leaders = {n: n for n in features}

    def leader(n: int) -> int:
        while leaders[n] != n:
            leaders[n] = leaders[leaders[n]]
            n = leaders[n]
        return n

    pieces = (((f.contig, f.strand), *span, n) for n, f in features.items() for span in f.pieces)
    place, reach, last = None, 0, 0
    for here, start, end, n in sorted(pieces):
        if here == place and start < reach:
            leaders[leader(n)], reach = leader(last), max(reach, end)
        else:
            place, reach, last = here, end, n
    return {n: leader(n) for n in features}
