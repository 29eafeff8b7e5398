"""Each contig with its features, as a GenBank flat file."""

import textwrap
from collections.abc import Iterator
from itertools import groupby
from typing import Any, TextIO

import numpy as np

from genohmm.errors import InputError
from genohmm.model.model import Rules
from genohmm.progress import log
from genohmm.ranges import covered
from genohmm.results.cached import CachedArray
from genohmm.results.features import asked_ranges, describe_rules
from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_tables

from .exons import rows_of
from .ids import Ids

_INDENT, _TEXT = " " * 21, 58  # where locations and qualifiers begin, and their width
_GROUP, _LINE = 10, 60
_PIECE = _LINE << 14
_LETTERS = bytes(range(256)).lower().replace(b"\0", b"n")  # the store has 0 where it is not decoded


def _location(row: dict[str, Any], length: int, is_spliced: bool) -> str:
    spans = list(row["exons"]) if is_spliced else [(row["start"], row["end"])]
    if spans[-1][1] > length:
        spans[-1:] = [(spans[-1][0], length), (0, spans[-1][1] - length)]
    is_cut = [row.get(codon) == "missing" for codon in ("start_codon", "stop_codon")]
    left, right = is_cut[:: -1 if row["strand"] == "-" else 1]
    texts = [
        f"{'<' * (left and n == 1)}{start + 1}..{'>' * (right and n == len(spans))}{end}"
        for n, (start, end) in enumerate(spans, 1)
    ]
    text = f"join({', '.join(texts)})" if texts[1:] else texts[0]
    return f"complement({text})" if row["strand"] == "-" else text


def _entry(key: str, location: str, **qualifiers: str | int) -> Iterator[str]:
    """A location may break at its spaces, which are then dropped."""
    for number, line in enumerate(textwrap.wrap(location, _TEXT)):
        yield f"{'' if number else key:>{5 + len(key)}}".ljust(len(_INDENT)) + line.replace(" ", "")
    for name, value in qualifiers.items():
        shown = value if isinstance(value, int) else '"' + value.replace('"', '""') + '"'
        text = f"/{name}={shown}"
        if name == "translation":
            yield from (_INDENT + text[n : n + _TEXT] for n in range(0, len(text), _TEXT))
        else:  # on one line, as a reader would put a space at each break
            yield _INDENT + text


def _feature(row: dict[str, Any], length: int) -> Iterator[str]:
    whole, note = _location(row, length, False), f"confidence {row['confidence']:.4f}"
    if "protein" not in row:
        names = {"standard_name": row["id"], "label": row["name"]}
        yield from _entry("misc_feature", whole, **names, note=note)
        return
    yield from _entry("gene", whole, locus_tag=row["id"])
    yield from _entry(
        "CDS",
        _location(row, length, "exons" in row),
        locus_tag=row["id"],
        note=note,
        codon_start=row["phase"] + 1,
        transl_table=row.get("transl_table", 1),
        product="hypothetical protein",
        translation=row["protein"],
    )


def _header(name: str, length: int, is_circle: bool, rules: str) -> Iterator[str]:
    """The date is a fixed one, so that the same result always gives the same file."""
    locus = f"{name} {length:>{max(27 - len(name), 1)}}"
    shape = "circular" if is_circle else "linear"
    yield f"LOCUS       {locus} bp    DNA     {shape:<8} UNK 01-JAN-1980"
    yield from (f"DEFINITION  {name}.", f"ACCESSION   {name}", f"VERSION     {name}")
    yield from ("KEYWORDS    .", "SOURCE      .", "  ORGANISM  .", "            .")
    yield f"COMMENT     genohmm: {rules}."
    yield "FEATURES             Location/Qualifiers"
    yield from _entry("source", f"1..{length}", mol_type="genomic DNA")


def _origin(sequence: CachedArray, offset: int, length: int) -> Iterator[str]:
    yield "ORIGIN"
    for first in range(0, length, _PIECE):
        letters = sequence.read(offset + first, offset + min(first + _PIECE, length))
        text = letters.tobytes().translate(_LETTERS).decode()
        groups = [text[n : n + _GROUP] for n in range(0, len(text), _GROUP)]
        for n in range(0, len(text), _LINE):
            yield f"{first + n + 1:>9} {' '.join(groups[n // _GROUP : (n + _LINE) // _GROUP])}"
    yield "//"


def write_genbank(reader: ResultReader, rules: Rules, file: TextIO, ids: Ids) -> int:
    """A whole record for each contig that is asked for, and of which anything was decoded."""
    if not reader.model.alphabet.is_dna:
        raise InputError(f"GenBank is written for DNA, and {reader.path} is not. Export to .gff3.")
    contigs, sequence, count = reader.contigs, CachedArray(reader, "sequence"), 0
    spans = np.stack([contigs.offsets, contigs.offsets + contigs.lengths], 1)
    decoded = covered(spans, reader.read("regions"))
    shown = np.flatnonzero((covered(spans, asked_ranges(contigs, rules)) > 0) & (decoded > 0))
    if missing := int((contigs.lengths - decoded)[shown].sum()):
        log.warning("The store lacks the %s bases that were not decoded: wrote n.", f"{missing:,}")
    rows = (row for table in ids.assign(feature_tables(reader, rules)) for row in rows_of(table))
    by_contig = groupby(rows, lambda row: row["chrom"])
    waiting, how = next(by_contig, None), describe_rules(reader, rules)

    def write(lines: Iterator[str]) -> None:
        file.writelines(line + "\n" for line in lines)

    for number in shown.tolist():
        name, length = contigs.names[number], int(contigs.lengths[number])
        write(_header(name, length, bool(contigs.turns[number]), how))
        if waiting and waiting[0] == name:
            for row in waiting[1]:
                write(_feature(row, length))
                count += 1
            waiting = next(by_contig, None)
        write(_origin(sequence, int(contigs.offsets[number]), length))
    return count
