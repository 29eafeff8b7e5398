"""The measures of genes with introns: by base on each strand, by exon, and by whole gene.

Both sides have a row for each transcript, with its coding `pieces`, a `gene` that is the same for
a gene's isoforms, and `partial`.
"""

import numpy as np
import pandas as pd

from genohmm.annotation.frames import by_piece, cut_at_origins
from genohmm.ranges import covered, union

from .measures import Measure, by_base, by_both_ends, on_one_axis, touching


def _strands_apart(frame: pd.DataFrame) -> pd.DataFrame:
    """As if each strand were a contig."""
    return frame.assign(chrom=frame["chrom"] + frame["strand"])


def _chains(transcripts: pd.DataFrame) -> list[object]:
    return list(zip(*(transcripts[c].tolist() for c in ("chrom", "strand", "pieces")), strict=True))


def _extents(transcripts: pd.DataFrame) -> pd.DataFrame:
    """Each as one piece, introns included, or as two if it crosses an origin."""
    numbered = transcripts.assign(transcript=np.arange(len(transcripts)))
    return _strands_apart(cut_at_origins(numbered).drop(columns="pieces"))


def by_gene(calls: pd.DataFrame, truth: pd.DataFrame) -> Measure:
    """A gene is found, and a call right, if the call has all the exons of one isoform and no more.

    A partial true transcript is left out, and so is a wrong call that overlaps it on its strand.
    """
    whole = truth[~truth["partial"]]
    isoforms, extents = _chains(whole), _extents(calls)
    overlaps = touching(extents, _extents(truth[truth["partial"]]))[0]
    ours = set(_chains(calls))
    right = ours.intersection(isoforms)
    excused = set(_chains(calls.take(extents["transcript"].to_numpy()[overlaps]))) - right
    genes = list(zip(*(whole[c].tolist() for c in ("chrom", "strand", "gene")), strict=True))
    found = {gene for gene, isoform in zip(genes, isoforms, strict=True) if isoform in right}
    return Measure(len(set(genes)), len(found), len(ours - excused), len(right))


def _judged(side: pd.DataFrame, within: pd.DataFrame | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Its exons that lie wholly `within`, and its transcripts, as partial if they have others."""
    exons = by_piece(side)
    if within is None:
        return exons, side
    spans, seen = on_one_axis(exons, within)
    is_inside = covered(spans, union(seen)) == spans[:, 1] - spans[:, 0]
    is_cut = np.bincount(exons["feature"], ~is_inside, len(side)) > 0
    return exons[is_inside], side.assign(partial=side["partial"] | is_cut)


def spliced_measures(
    calls: pd.DataFrame, truth: pd.DataFrame, within: pd.DataFrame | None = None
) -> dict[str, Measure]:
    """By `base`, `exon` and `gene`. What several isoforms share counts once."""
    both = None if within is None else pd.concat(within.assign(strand=sign) for sign in "+-.")
    bases = by_base(
        _strands_apart(calls), _strands_apart(truth), None if both is None else _strands_apart(both)
    )
    exons, transcripts = zip(_judged(calls, within), _judged(truth, within), strict=True)
    return {"base": bases, "exon": by_both_ends(*exons), "gene": by_gene(*transcripts)}
