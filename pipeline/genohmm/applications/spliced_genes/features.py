"""Genes as rows, from a stored result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from genohmm.genome.genome import Contigs
from genohmm.model.model import Rules
from genohmm.results.chunks import contig_of
from genohmm.results.reader import ResultReader

from .calls import Gene, call_genes
from .labels import NAME

_TYPES = {
    "chrom": str, "start": np.int64, "end": np.int64, "name": str, "confidence": float,
    "strand": str, "phase": np.int64, "partial": bool, "start_codon": str, "stop_codon": str,
    "coding_length": np.int64, "unknown_share": float, "exons": object,
    "exon_confidences": object, "protein": str,
}  # fmt: skip


def gene_tables(reader: ResultReader, rules: Rules) -> Iterator[pd.DataFrame]:
    """At least one, so that even a result without genes has their columns."""
    is_empty = True
    for genes in filter(None, call_genes(reader, rules)):
        is_empty = False
        yield _table(reader.contigs, genes)
    if is_empty:
        yield _table(reader.contigs, [])


def _table(contigs: Contigs, genes: list[Gene]) -> pd.DataFrame:
    numbers = contig_of(contigs, np.array([gene.exons[0][0] for gene in genes], np.int64))
    rows = [
        _row(gene, contigs.names[number], int(contigs.offsets[number]))
        for gene, number in zip(genes, numbers.tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)


def _row(gene: Gene, contig: str, offset: int) -> dict[str, Any]:
    exons = tuple((start - offset, end - offset) for start, end in gene.exons)
    return {
        "chrom": contig,
        "start": exons[0][0],
        "end": exons[-1][1],
        "name": NAME,
        "confidence": gene.confidence,
        "strand": gene.strand,
        "phase": gene.phase,
        "partial": gene.is_partial,
        "start_codon": gene.codons[:3] if gene.has_start else "missing",
        "stop_codon": gene.codons[-3:] if gene.has_stop else "missing",
        "coding_length": gene.coding_length,
        "unknown_share": gene.unknown_share,
        "exons": exons,
        "exon_confidences": gene.exon_confidences,
        "protein": gene.protein,
    }
