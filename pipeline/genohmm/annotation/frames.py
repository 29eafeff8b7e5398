"""Features from a BED or GFF file, as a frame like those from a store."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from genohmm.errors import InputError, suggest
from genohmm.genome.genome import Contigs
from genohmm.progress import log

from .intervals import Intervals, match_contigs

_WHOLE_CONTIGS = {"region", "chromosome", "contig", "supercontig", "scaffold", "source"}


def _choose_types(intervals: Intervals, types: Sequence[str], usual: Sequence[str]) -> set[str]:
    present = Counter(intervals.name)
    for name in types:
        if name not in present:
            raise InputError(f"{intervals.source} has no type {name!r}. {suggest(name, present)}")
    if types or len(present) < 2:
        return set(types or present)
    chosen = [name for name in usual if name in present][:1]
    chosen = chosen or [name for name in present if name not in _WHOLE_CONTIGS] or list(present)
    log.info("%s: took type %s. Choose with --type.", intervals.source, ", ".join(chosen))
    return set(chosen)


def _join_parts(frame: pd.DataFrame) -> pd.DataFrame:
    """GFF3 writes a feature in pieces, such as a frameshifted gene, as lines that share an ID."""
    keys = ["chrom", "strand", "type", "id"]
    is_part = (frame["id"] != "") & frame.duplicated(keys, keep=False)
    ends = {"start": "min", "end": "max", "name": "first", "line": "first"}
    wholes = frame[is_part].groupby(keys, as_index=False).agg(ends)
    return pd.concat([frame[~is_part], wholes]).sort_values("line", ignore_index=True)


def annotation_frame(
    intervals: Intervals, types: Sequence[str] = (), usual: Sequence[str] = ()
) -> pd.DataFrame:
    """Columns chrom, start, end, name, strand, type and line.

    Of a GFF file: the `types`; or else the first of the `usual` that it has; or else all that are
    not whole contigs.
    """
    frame = pd.DataFrame(
        {
            "chrom": pd.Series(intervals.contig, dtype=str),
            "start": intervals.start,
            "end": intervals.end,
            "name": pd.Series(intervals.name, dtype=str),
            "strand": pd.Series(intervals.strand, dtype=str),
            "type": pd.Series(intervals.name, dtype=str),
            "line": intervals.line,
        }
    )
    if intervals.format != "gff":
        return frame
    titles = map(intervals.attribute, ("gene", "gene_name", "Name", "locus_tag", "gene_id"))
    frame["name"] = [
        next(filter(None, row), "") for row in zip(*titles, frame["type"], strict=True)
    ]
    frame["id"] = intervals.attribute("ID")
    frame = frame[frame["type"].isin(_choose_types(intervals, types, usual))]
    return _join_parts(frame).drop(columns="id")


def contig_numbers(intervals: Intervals, contigs: Contigs) -> dict[str, int]:
    """By the file's own spelling; -1 for a contig that the genome lacks.

    Only starts must lie within a contig, as a gene may run across a circular genome's origin.
    """
    starts = replace(intervals, end=np.minimum(intervals.end, intervals.start + 1))
    checked = starts if intervals.format == "gff" else intervals
    numbers = match_contigs(checked, contigs, skip_absent=True)
    return dict(zip(intervals.contig, numbers.tolist(), strict=True))
