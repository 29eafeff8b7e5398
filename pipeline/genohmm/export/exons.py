"""The exons of a row of genes. A gene without introns is a gene of one exon."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from genohmm.errors import InputError
from genohmm.results.reader import ResultReader


class Exon(NamedTuple):
    start: int
    end: int
    confidence: float
    phase: int  # the bases, from its 5' end, before its first whole codon
    number: int  # from 1, at the gene's 5' end
    before: int  # the gene's coding bases that lie 5' of it


def rows_of(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    columns = [table[column].tolist() for column in table.columns]
    return (dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True))


def require_genes(reader: ResultReader, table: pd.DataFrame, consequence: str) -> None:
    if "protein" not in table:
        raise InputError(f"The features of {reader.path} are not genes, so {consequence}")


def exons_of(gene: dict[str, Any]) -> list[Exon]:
    """From left to right."""
    spans = gene.get("exons", [(gene["start"], gene["end"])])
    confidences = gene.get("exon_confidences", [gene["confidence"]])
    way, before = -1 if gene["strand"] == "-" else 1, 0
    exons: list[Exon] = []
    for (start, end), confidence in zip(spans[::way], confidences[::way], strict=True):
        phase = (gene["phase"] - before) % 3
        exons.append(Exon(start, end, confidence, phase, len(exons) + 1, before))
        before += end - start
    return exons[::way]
