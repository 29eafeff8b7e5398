"""Transcripts, put together from the rows of any format, in any order."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from genohmm.progress import log
from genohmm.ranges import union
from genohmm.text import counted

from .intervals import Intervals
from .pieces import Pieces, in_order
from .rows import Attributes, Blocks, Row, Span, joined

CODING_TYPES = ("CDS", "stop_codon")
TITLES = ("gene", "gene_name", "Name", "locus_tag", "gene_id")
"""The attributes that may name a feature, best first."""

_EXONS = ("exon", "pseudogenic_exon")
_NONCODING = re.compile(r"(t|r|nc|sn|sno|sc|mi|pi|tm|lnc|lnc_|linc|misc_|antisense_|SRP_)RNA")
_SLIP = 2  # the most bases that two pieces of one coding sequence share
_GENERATIONS = 3  # that are searched above a row, which also ends a loop of Parents


@dataclass(frozen=True, slots=True)
class Transcript:
    """Its pieces are 0-based and half-open. On the minus strand it begins with the last."""

    id: str
    gene: str  # the same for a gene's isoforms
    name: str  # for people, such as the gene's symbol; "" if it has none
    contig: str
    strand: str  # "+", "-" or "."
    exons: Pieces  # where the file has none: the coding pieces, with any UTRs
    cds: Pieces  # with the stop codon; empty if it codes for nothing
    phase: int  # the bases of `cds` that come before its first whole codon
    partial: bool  # the file says that an end of it is missing
    pseudo: bool
    line: int  # of its first coding row, or else its first exon
    is_rna: bool = False  # its type is tRNA or the like, whatever its pieces are called

    @property
    def codes(self) -> bool:
        return bool(self.cds) and not self.is_rna


class _Part(NamedTuple):
    row: Row
    attributes: Attributes


_Key = tuple[int, str, str]  # scope, contig and ID


def transcripts(intervals: Intervals) -> list[Transcript]:
    """In file order. A mRNA with two coding sequences gives two, and a BED6 row is one CDS."""
    if not intervals.has_types:
        return [of_table_row(row) for row in intervals.rows]
    owners: dict[_Key, _Part] = {}
    families: dict[tuple[_Key, str, str], list[_Part]] = defaultdict(list)
    pseudogenes: dict[tuple[_Key, str], list[_Part]] = defaultdict(list)
    for row in intervals.rows:
        part = _Part(row, Attributes(row.attributes))
        own = part.attributes.first("ID")
        if row.name in (*CODING_TYPES, *_EXONS) or row.name.lower().endswith("utr"):
            # NCBI gives one transcript_id to all the genes of a bacterium.
            gene = part.attributes.first("gene_id")
            parents = part.attributes.several("Parent")
            alone = part.attributes.first("transcript_id", "gene_id", "ID") or f"line {row.line}"
            for parent in parents or [own if intervals.format == "genbank" else alone]:
                key = (row.scope, row.contig, parent)
                families[key, row.strand, "" if parents else gene].append(part)
        else:
            if not own and row.name in ("transcript", "mRNA"):  # as in GTF
                own = part.attributes.first("transcript_id")
            owners.setdefault((row.scope, row.contig, own), part)
            if _is_pseudo(part):
                # NCBI gives a pseudogene several rows, and marks the features within it too.
                locus = part.attributes.first("gene_id", "locus_tag", "ID") or f"line {row.line}"
                pseudogenes[(row.scope, row.contig, locus), row.strand].append(part)
    found, used = list[Transcript](), set[int]()
    for (key, _, _), parts in families.items():
        ancestors = list(_ancestors(key, owners))
        used.update(ancestor.row.line for ancestor in ancestors)
        found += _of_family(key[2], parts, ancestors, intervals)
    _warn_of_lone_stops(families.values(), intervals.source)
    genes = {transcript.gene for transcript in found}
    for parts in pseudogenes.values():
        first = parts[0]
        gene = first.attributes.first("gene_id", "locus_tag", "gene")
        if used.isdisjoint(row.line for row, _ in parts) and not (gene and gene in genes):
            spans = _merged([row[1:3] for row, _ in parts])
            rows = (first.row._replace(start=start, end=end, name="exon") for start, end in spans)
            exons = [_Part(row, first.attributes) for row in rows]
            found += _of_family(first.attributes.first("ID", "gene_id"), exons, [first], intervals)
    return sorted(found, key=lambda transcript: transcript.line)


def _warn_of_lone_stops(families: Iterable[list[_Part]], source: str) -> None:
    lone = [
        parts[0].row.line for parts in families if {row.name for row, _ in parts} == {"stop_codon"}
    ]
    if lone:
        log.warning(
            "%s, line %d: this stop_codon has no Parent or transcript_id in common with a CDS, so "
            "its gene may lack it. Passed over %s.",
            *(source, min(lone), counted(len(lone), "stop codon")),
        )


def of_table_row(row: Row) -> Transcript:
    whole = (row.start, row.end)
    exons, (first, last), phase, partial, gene = row.blocks or Blocks((whole,), whole)
    clipped = ((max(start, first), min(end, last)) for start, end in exons)
    cds = tuple(joined(span for span in clipped if span[0] < span[1]))
    place = (row.contig, row.strand, exons, cds)
    return Transcript(row.name, gene or row.name, row.name, *place, phase, partial, False, row.line)


def _ancestors(key: _Key, owners: dict[_Key, _Part]) -> Iterator[_Part]:
    for _ in range(_GENERATIONS):
        if not key[2] or not (owner := owners.get(key)):
            return
        yield owner
        key = (key[0], key[1], "".join(owner.attributes.several("Parent")[:1]))


def _of_family(
    name: str, parts: list[_Part], ancestors: list[_Part], intervals: Intervals
) -> Iterator[Transcript]:
    """`parts` have one parent, which is called `name`."""
    contig, strand = parts[0].row.contig, parts[0].row.strand
    coding = [part for part in parts if part.row.name == "CDS"]
    stops = [part.row[1:3] for part in parts if part.row.name == "stop_codon"]
    exons = [part.row[1:3] for part in parts if part.row.name in _EXONS]
    utrs = [part.row[1:3] for part in parts if part.row.name.lower().endswith("utr")]
    proteins = _by_protein(coding, ancestors)
    for own in proteins if coding or exons else ():
        spans = [part.row[1:3] for part in own]
        if own and len(proteins) == 1:
            bases = {at for start, end in stops for at in range(start, min(end, start + 3))}
            spans += [(at, at + 1) for at in bases if not any(a <= at < b for a, b in spans)]
        cds, first = in_order(spans, contig, intervals), (own or parts)[0]
        kin = [*(own or parts), *ancestors]
        # A Parent names the gene even if the gene's own row has been filtered out.
        gene = ancestors[-1].attributes.first("Parent", "ID") if ancestors else ""
        # An mRNA may lack its UTR, and its CDS be whole. NCBI then marks the CDS itself.
        is_ncbi = bool(own and first.attributes.first("gbkey"))
        yield Transcript(
            id=name if len(proteins) == 1 else first.attributes.first("ID") or name,
            gene=gene or first.attributes.first("gene_id", "locus_tag", "gene") or name,
            name=next(filter(None, (part.attributes.first(*TITLES) for part in kin)), ""),
            contig=contig,
            strand=strand,
            exons=in_order(exons or _merged([*cds, *utrs]), contig, intervals),
            cds=cds,
            phase=_phase(own, cds, strand),
            partial=any(map(_is_partial, own if is_ncbi else kin)),
            pseudo=any(map(_is_pseudo, kin)),
            line=first.row.line,
            is_rna=any(_NONCODING.fullmatch(parent.row.name) for parent in ancestors[:1]),
        )


def _by_protein(coding: list[_Part], ancestors: list[_Part]) -> list[list[_Part]]:
    """Some files give each piece of a CDS its own ID. In others, two IDs are two proteins."""
    by_id: dict[str, list[_Part]] = defaultdict(list)
    for part in coding:
        by_id[part.attributes.first("ID")].append(part)
    if len(by_id) < 2:
        return [coding]
    spans = sorted({part.row[1:3] for part in coding})
    are_several = (
        any(len({part.row.line for part in parts}) > 1 for parts in by_id.values())
        or len({part.attributes.first("protein_id") for part in coding}) > 1
        or any(left[1] - right[0] > _SLIP for left, right in pairwise(spans))
        or any(ancestor.row.name == "operon" for ancestor in ancestors[:1])
    )
    return list(by_id.values()) if are_several else [coding]


def _merged(spans: list[Span]) -> list[Span]:
    """A UTR may overlap the stop codon."""
    merged = union(np.array(spans)).tolist() if len(spans) > 1 else spans
    return [(start, end) for start, end in merged]


def _phase(coding: list[_Part], cds: Pieces, strand: str) -> int:
    """That of the row that holds the 5' end."""
    for row, _ in coding:
        if row.end == cds[-1][1] if strand == "-" else row.start == cds[0][0]:
            return row.phase
    return 0


def _is_partial(part: _Part) -> bool:
    """Prodigal writes a digit for each end, and Ensembl a tag for an end that was not found."""
    is_said = part.attributes.first("partial").lower() not in ("", "false", "0", "00")
    marks = ("start_range=", "end_range=", "cds_start_NF", "cds_end_NF")
    return is_said or any(mark in part.row.attributes for mark in marks)


def _is_pseudo(part: _Part) -> bool:
    kinds = ("transcript_biotype", "transcript_type", "biotype", "gene_biotype", "gene_type")
    is_said = part.attributes.first("pseudo", "pseudogene").lower() not in ("", "false")
    return is_said or "pseudogen" in part.row.name or "pseudogen" in part.attributes.first(*kinds)
