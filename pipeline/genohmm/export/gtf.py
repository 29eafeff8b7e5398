"""Genes as GTF 2.2, whose CDS leaves out the stop codon."""

from collections.abc import Iterator
from typing import Any, TextIO

from genohmm.model.model import Rules
from genohmm.results.features import describe_rules
from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_tables

from .exons import Exon, exons_of, require_genes, rows_of
from .ids import Ids, gene_id

_UNQUOTABLE = str.maketrans({'"': "%22", ";": "%3B"})  # GTF has no escapes of its own


def _parts(gene: dict[str, Any]) -> Iterator[tuple[int, int, str, object, Exon]]:
    """Start, end, type and frame, and the exon that it lies in. An intron may split a codon."""
    exons = exons_of(gene)
    length = sum(exon.end - exon.start for exon in exons)
    stop = length - 3 * (gene["stop_codon"] != "missing")
    along = {  # from the gene's 5' end
        "exon": (0, length),
        "CDS": (0, stop),
        "start_codon": (0, 3 * (gene["start_codon"] != "missing")),
        "stop_codon": (stop, length),
    }
    for exon in exons:
        for kind, (first, last) in along.items():
            low, high = max(first - exon.before, 0), min(last - exon.before, exon.end - exon.start)
            if low < high:
                frame = "." if kind == "exon" else (exon.phase - low) % 3
                if gene["strand"] == "-":
                    yield exon.end - high, exon.end - low, kind, frame, exon
                else:
                    yield exon.start + low, exon.start + high, kind, frame, exon


def _lines(gene: dict[str, Any]) -> Iterator[str]:
    def line(start: int, end: int, kind: str, frame: object, score: float, more: str) -> str:
        return (
            f"{gene['chrom']}\tgenohmm\t{kind}\t{start + 1}\t{end}\t{score:.4f}\t{gene['strand']}\t"
            f'{frame}\tgene_id "{gene_id(name)}"; transcript_id "{name}";{more}\n'
        )

    name = gene["id"].translate(_UNQUOTABLE)
    partial = ' partial "true";' if gene["partial"] else ""
    yield line(gene["start"], gene["end"], "transcript", ".", gene["confidence"], partial)
    # Not by position: gffread loses the frame of a CDS that comes after its stop codon.
    for start, end, kind, frame, exon in _parts(gene):
        more = f' exon_number "{exon.number}";{partial}'
        yield line(start, end, kind, frame, exon.confidence, more)


def write_gtf(reader: ResultReader, rules: Rules, file: TextIO, ids: Ids) -> int:
    """The score is the confidence: the gene's for a transcript, and otherwise the exon's."""
    count, comment = 0, f"# genohmm: {describe_rules(reader, rules)}\n"
    for table in ids.assign(feature_tables(reader, rules)):
        require_genes(reader, table, "GTF cannot hold them. Export to .gff3 or .bed.")
        file.write(comment)
        count, comment = count + len(table), ""
        for gene in rows_of(table):
            file.writelines(_lines(gene))
    return count
