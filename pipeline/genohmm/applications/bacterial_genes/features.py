"""Genes as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genohmm.model.model import Rules
from genohmm.results.reader import ResultReader

from .calls import call_genes

_TYPES = {
    "chrom": str, "start": np.int64, "end": np.int64, "name": str, "confidence": float,
    "strand": str, "type": str, "phase": np.int64, "partial": bool, "start_codon": str,
    "stop_codon": str, "start_confidence": float, "transl_table": np.int64,
    "unknown_share": float, "protein": str,
}  # fmt: skip


def gene_tables(reader: ResultReader, rules: Rules) -> Iterator[pd.DataFrame]:
    for genes in call_genes(reader, rules):
        yield pd.DataFrame(genes, columns=list(_TYPES)).astype(_TYPES)
