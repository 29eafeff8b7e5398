"""The features of some types, each with all of its pieces."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from genohmm.errors import InputError, suggest
from genohmm.progress import log

from .intervals import Intervals
from .pieces import Pieces, in_order
from .rows import Attributes, Row
from .transcripts import CODING_TYPES, TITLES, Transcript, of_table_row, transcripts

_MOST_KINDS = 64
WHOLE_CONTIGS = {"region", "chromosome", "contig", "supercontig", "scaffold", "source"}


class Feature(NamedTuple):
    contig: str
    pieces: Pieces
    strand: str
    type: str  # in a table, which has no types, its name again
    name: str
    line: int
    transcript: Transcript | None = None  # whose CDS it is; its `gene` is "" if none is named


def names_kinds(names: int, features: int) -> bool:
    """Names that are many, or seldom repeat, are those of single features and not of kinds."""
    return names == 1 or names <= min(_MOST_KINDS, features / 2)


def types_in(intervals: Intervals) -> list[str]:
    return list(dict.fromkeys([*intervals.name, *(bad.type for bad in intervals.bad_rows)]))


def with_cds_in_capitals(intervals: Intervals, meant: Collection[str]) -> Intervals:
    """`cds` and `Cds` are read as `CDS`, unless the user has a type or a label that is so spelt."""
    odd = {name for name in types_in(intervals) if name.upper() == "CDS"} - {"CDS", *meant}
    if not (odd and intervals.has_types):
        return intervals
    rows = [row._replace(name="CDS") if row.name in odd else row for row in intervals.rows]
    bad = [row._replace(type="CDS") if row.type in odd else row for row in intervals.bad_rows]
    return replace(intervals, rows=rows, bad_rows=bad)


def choose_types(intervals: Intervals, types: Sequence[str], usual: Sequence[str]) -> list[str]:
    """The `types`; or else the first of the `usual` that the file has; or all but whole contigs."""
    if not intervals.has_types:
        if types or not intervals.has_blocks:
            return list(types)
        is_coding = any(row.blocks and of_table_row(row).cds for row in intervals.rows)
        chosen = [name if is_coding or name != "CDS" else "exon" for name in usual[:1]]
        if chosen in (["CDS"], ["exon"]):
            log.info("%s: took type %s. Choose with --type.", intervals.source, chosen[0])
        return chosen
    present = types_in(intervals)
    for name in types:
        if name not in present:
            raise InputError(f"{intervals.source} has no type {name!r}. {suggest(name, present)}")
    if types or len(present) < 2:
        return list(types or present)
    chosen = [name for name in usual if name in present][:1]
    chosen = chosen or [name for name in present if name not in WHOLE_CONTIGS] or present
    log.info("%s: took type %s. Choose with --type.", intervals.source, ", ".join(chosen))
    return chosen


def features_of(intervals: Intervals, types: Collection[str]) -> list[Feature]:
    """In file order. A CDS is a transcript's, with its stop codon, unless that is a type too.

    A row of BED12 or genePred gives its `CDS` or each `exon`, and for any other type its extent.
    """
    if not intervals.has_types:
        return [feature for row in intervals.rows for feature in _of_table_row(row, types)]
    intervals.require_sound({*types, *(CODING_TYPES if "CDS" in types else ())})
    found: list[Feature] = []
    if "CDS" in types:
        ignored = {"exon", "stop_codon"} if "stop_codon" in types else {"exon"}
        rows = [row for row in intervals.rows if row.name not in ignored]
        titles = {row.line: _title(row) for row in rows if row.name == "CDS"}
        coding = [one for one in transcripts(replace(intervals, rows=rows)) if one.cds]
        found += [
            Feature(x.contig, x.cds, x.strand, "CDS", titles[x.line], x.line, x) for x in coding
        ]
        if rnas := [one.line for one in coding if one.is_rna]:
            log.warning(
                "%s, line %d: this CDS belongs to a non-coding RNA, but is counted: %s in all.",
                *(intervals.source, rnas[0], f"{len(rnas):,}"),
            )
    parts: dict[tuple[object, ...], list[Row]] = {}
    for row in intervals.rows:
        if row.name in types and row.name != "CDS":
            own = Attributes(row.attributes).first("ID") or row.line
            parts.setdefault((row.scope, row.contig, row.strand, row.name, own), []).append(row)
    for rows in parts.values():
        row = rows[0]
        pieces = in_order((part[1:3] for part in rows), row.contig, intervals)
        found.append(Feature(row.contig, pieces, row.strand, row.name, _title(row), row.line))
    return sorted(found, key=lambda feature: feature.line)


def _title(row: Row) -> str:
    return Attributes(row.attributes).first(*TITLES) or row.name


def _of_table_row(row: Row, types: Collection[str]) -> Iterator[Feature]:
    each: list[Pieces] = [((row.start, row.end),)]
    transcript = None
    if row.blocks and "exon" in types:
        each = [(exon,) for exon in row.blocks.exons]
    elif row.blocks and "CDS" in types:
        transcript = replace(of_table_row(row), gene=row.blocks.gene)
        each = [transcript.cds]
    for pieces in filter(None, each):
        yield Feature(row.contig, pieces, row.strand, row.name, row.name, row.line, transcript)


def pieces_of(intervals: Intervals, features: list[Feature]) -> Intervals:
    """A row for each piece of these features of the file, named by their type."""
    rows = [
        Row(feature.contig, start, end, feature.type, feature.strand, feature.line)
        for feature in features
        for start, end in feature.pieces
    ]
    return Intervals(intervals.source, intervals.format, rows)
