"""Features as GFF3."""

import re
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, TextIO

import pandas as pd

from genohmm.genome.genome import Contigs
from genohmm.model.model import Rules
from genohmm.progress import log
from genohmm.results.features import RulesWithin, describe_rules
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader
from genohmm.results.tables import COLUMNS, feature_tables
from genohmm.text import counted

from .exons import exons_of, rows_of
from .ids import Ids, gene_id

_IN_SEQID = re.compile(r"[^a-zA-Z0-9.:^*$@!+_?|-]")
_IN_VALUE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029%;=&,]|^ | $")
_NOT_ATTRIBUTES = (*COLUMNS, "id", "type", "phase", "protein", "exons", "exon_confidences")
_PLAIN_TYPE = "biological_region"  # the Sequence Ontology's term for a region of no known kind


@lru_cache(1024)
def _escaped(text: str, unsafe: re.Pattern[str] = _IN_VALUE) -> str:
    return unsafe.sub(lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), text)


def _attribute(key: str, value: Any) -> str:
    if pd.isna(value) or value == "":
        return ""
    if isinstance(value, bool):
        return f";{key}={str(value).lower()}"
    return f";{key}={_escaped(f'{value:.6g}' if isinstance(value, float) else str(value))}"


def _warn_of_escapes(names: list[str]) -> None:
    if odd := list(filter(_IN_SEQID.search, names)):
        others = f" The same goes for {counted(len(odd) - 1, 'other contig')}." if odd[1:] else ""
        log.warning(
            "GFF3 has to spell contig %r as %r, which many tools will not match with the FASTA.%s "
            "Export BED or TSV, which keep such names, or rename the contigs.",
            *(odd[0], _escaped(odd[0], _IN_SEQID), others),
        )


def _declare_circles(contigs: Contigs, waiting: deque[int], up_to: int, file: TextIO) -> None:
    """As NCBI does, ahead of each one's features. Only this lets a feature pass the end."""
    while waiting and waiting[0] <= up_to:
        number = waiting.popleft()
        name, length = contigs.names[number], contigs.lengths[number]
        file.write(
            f"{_escaped(name, _IN_SEQID)}\tgenohmm\tregion\t1\t{length}\t.\t+\t.\t"
            f"ID={_escaped(name)}:1..{length};Is_circular=true\n"
        )


def _line(row: dict[str, Any], kind: str, attributes: str, phase: object = ".") -> str:
    return (
        f"{_escaped(row['chrom'], _IN_SEQID)}\tgenohmm\t{_escaped(kind)}\t{row['start'] + 1}\t"
        f"{row['end']}\t{row['confidence']:.4f}\t{row['strand']}\t{phase}\t{attributes}\n"
    )


def _feature(row: dict[str, Any], more: str) -> Iterator[str]:
    kind, phase = row.get("type", _PLAIN_TYPE), row.get("phase")
    phase = int(phase) if phase in (0, 1, 2, "0", "1", "2") else 0 if kind == "CDS" else "."
    yield _line(row, kind, f"ID={_escaped(row['id'])};Name={_escaped(row['name'])}{more}", phase)


def _spliced_gene(row: dict[str, Any], more: str) -> Iterator[str]:
    """No UTR is called, so each exon is its CDS."""
    name = _escaped(row["id"])
    yield _line(row, "gene", f"ID={gene_id(name)}{_attribute('partial', row['partial'])}")
    yield _line(row, "mRNA", f"ID={name};Parent={gene_id(name)}{more}")
    for exon in exons_of(row):
        own = row | exon._asdict()
        yield _line(own, "exon", f"ID={name}.exon{exon.number};Parent={name}")
        yield _line(own, "CDS", f"ID={name}.cds;Parent={name}", exon.phase)


def write_gff(reader: ResultReader, rules: Rules, file: TextIO, ids: Ids) -> int:
    """The score is the confidence."""
    file.write(f"##gff-version 3\n# genohmm: {describe_rules(reader, rules)}\n")
    contigs = reader.contigs
    _warn_of_escapes(contigs.names)
    first, last = rules.rows if isinstance(rules, RulesWithin) else (0, contigs.total)
    is_shown = contigs.offsets.clip(first) < (contigs.offsets + contigs.lengths).clip(None, last)
    file.writelines(
        f"##sequence-region {_escaped(contigs.names[n], _IN_SEQID)} 1 {contigs.lengths[n]}\n"
        for n in is_shown.nonzero()[0].tolist()
    )
    count, circles = 0, deque(contigs.circles[is_shown[contigs.circles]].tolist())
    for table in ids.assign(feature_tables(reader, rules)):
        extras = [column for column in table.columns if column not in _NOT_ATTRIBUTES]
        looks = colours(reader, set(table["name"].tolist()))
        count += len(table)
        for row in rows_of(table):
            if circles:
                _declare_circles(contigs, circles, contigs.numbers[row["chrom"]], file)
            more = "".join([_attribute(key, row[key]) for key in extras])
            lines = _spliced_gene if "exons" in row else _feature
            file.writelines(lines(row, f"{more};color={looks[row['name']]}"))
    _declare_circles(contigs, circles, len(contigs.names), file)
    return count
