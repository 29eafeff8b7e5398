"""Genes as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genohmm.model.model import Rules
from genohmm.results.reader import ResultReader

from .calls import call_genes
from .labels import NAME

_TYPES = {
    "chrom": str, "start": np.int64, "end": np.int64, "name": str, "confidence": float,
    "strand": str, "type": str, "phase": np.int64, "partial": bool, "start_codon": str,
    "stop_codon": str, "start_confidence": float, "transl_table": np.int64,
    "unknown_share": float, "protein": str,
}  # fmt: skip


def gene_tables(reader: ResultReader, rules: Rules) -> Iterator[pd.DataFrame]:
    for genes in call_genes(reader, rules):
        yield pd.DataFrame(genes, columns=list(_TYPES)).astype(_TYPES)


def genes_of_path(path: pd.DataFrame) -> pd.DataFrame | None:
    """By the states of their start and stop codons. None if the rows name no such state."""
    genes = []
    for chrom, rows in path.groupby("chrom", sort=False):
        low, high = int(rows["start"].min()), int(rows["end"].max())
        for strand, roles in (("+", ("start", "stop")), ("-", ("stop", "start"))):
            lefts, rights = (
                rows["start"][rows["name"].str.contains(f"{role}2{strand}", regex=False)] + shift
                for role, shift in zip(roles, (-1, 2), strict=True)
            )
            for frame in range(3):  # within which genes follow each other
                starts, ends = (sorted(one[one % 3 == frame]) for one in (lefts, rights))
                if ends and (not starts or ends[0] <= starts[0]):
                    starts.insert(0, low + (frame - low) % 3)
                ends.append(high - (high - frame) % 3)
                spans = ((max(a, low), min(b, high)) for a, b in zip(starts, ends, strict=False))
                genes += [(chrom, *span, NAME, strand, NAME) for span in spans]
    table = pd.DataFrame(genes, columns=["chrom", "start", "end", "name", "strand", "type"])
    return table.sort_values(["chrom", "start"], ignore_index=True) if genes else None
