"""BED and UCSC's tables: which column holds what, and a row from them."""

import re
from itertools import pairwise

from .fields import STRANDS, has_numbers, is_number, position, split
from .rows import Blocks, Row, Span

Columns = dict[str, int]
"""By BED's and genePred's names for them, in lower case."""

_BED = "chrom start end name score strand thickstart thickend rgb count blocksizes blockstarts"
_GENE_PRED = (
    "name chrom strand start end thickstart thickend count exonstarts exonends "
    "score name2 cdsstartstat cdsendstat exonframes"
)
_REPEAT_MASKER = "bin score divergence deleted inserted chrom start end left strand name"
_SYNONYMS = {
    **dict.fromkeys(("genoname", "tname"), "chrom"),
    **dict.fromkeys(("chromstart", "txstart", "genostart", "tstart"), "start"),
    **dict.fromkeys(("chromend", "txend", "genoend", "tend"), "end"),
    **dict.fromkeys(("repname", "qname"), "name"),
    **dict.fromkeys(("blockcount", "exoncount"), "count"),
    "cdsstart": "thickstart",
    "cdsend": "thickend",
    "chromstarts": "blockstarts",
    "genename": "name2",
}
_LIST = re.compile(r"(\d{1,15},)*\d{1,15},?", re.ASCII)


def _numbered(names: str) -> Columns:
    return {name: n for n, name in enumerate(names.split())}


BED = _numbered(_BED)


def columns_named(header: str) -> Columns | None:
    """From a header in UCSC's words, such as the Table Browser writes. None for any other line."""
    words = [word.strip('#" ').rpartition(".")[2] for word in split(header.lstrip("# ").lower(), 1)]
    columns = {_SYNONYMS.get(word, word): n for n, word in enumerate(words)}
    if "start" in words or not {"chrom", "start", "end"} <= set(columns):
        return None  # a plain "start" may count from 1
    first = columns["chrom"]
    is_bed = first <= 1 and words[first + 1 : first + 3] == ["chromstart", "chromend"]
    return {name: first + n for name, n in BED.items()} | columns if is_bed else columns


def columns_shown(line: str) -> Columns | None:
    """Of a table without its header, as UCSC ships them. Most begin with a `bin`, for queries."""
    for names in (_GENE_PRED, f"bin {_GENE_PRED}"):
        columns = _numbered(names)
        fields = split(line, columns["start"])
        lists = fields[columns["exonstarts"] : columns["exonends"] + 1]
        is_gene = len(lists) == 2 and all(map(_LIST.fullmatch, lists))
        if is_gene and fields[columns["strand"]] in STRANDS:
            is_ref_flat = "bin" in columns and not is_number(fields[0])
            return columns | {"name2": 0} if is_ref_flat else columns
    for names in (f"bin {_BED}", _REPEAT_MASKER):
        columns = _numbered(names)
        fields, chrom = split(line, columns["start"]), columns["chrom"]
        if has_numbers(fields, chrom + 1) and all(map(is_number, fields[:chrom])):
            # The stray letter in "1  1O  20  7" does not make a contig of it.
            is_name = fields[chrom][:1].isalpha()
            if is_name and (chrom == 1 or (len(fields) == 17 and fields[9] in STRANDS)):
                return columns
    return None


def table_row(line: str, number: int, columns: Columns) -> Row:
    fields = split(line, columns["start"])
    cells = {name: fields[n] for name, n in columns.items() if n < len(fields)}
    if not {"chrom", "start", "end"} <= cells.keys():
        raise ValueError(
            "expected BED (contig, start, end) or the nine columns of GFF. If this is a title or a "
            "note, begin it with '#'."
        )
    if not cells["chrom"]:
        raise ValueError("the first column is empty. Expected a contig's name.")
    start, end = position(cells["start"], "start"), position(cells["end"], "end")
    if end < start:
        raise ValueError(f"the end, {end:,}, is before the start, {start:,}. Swap them.")
    strand = STRANDS.get(cells.get("strand", "."), ".")
    blocks = _blocks(cells, (start, end), strand) if "count" in cells else None
    return Row(cells["chrom"], start, end, cells.get("name", ""), strand, number, blocks=blocks)


def _blocks(cells: dict[str, str], whole: Span, strand: str) -> Blocks | None:
    """None if the columns past BED's sixth are some tool's own."""
    is_gene_pred = "exonstarts" in cells
    names = ("exonstarts", "exonends") if is_gene_pred else ("blockstarts", "blocksizes")
    texts = [cells.get(name, "") for name in names]
    if not all(map(_LIST.fullmatch, texts)) or not is_number(cells["count"]):
        return None
    starts, others = ([int(n) for n in text.rstrip(",").split(",")] for text in texts)
    if is_gene_pred:
        exons = sorted(zip(starts, others, strict=False))
    else:
        pairs = zip(starts, others, strict=False)
        exons = sorted((whole[0] + start, whole[0] + start + size) for start, size in pairs)
    is_sound = (
        len(starts) == len(others) == position(cells["count"], "number of blocks")
        and all(whole[0] <= start <= end <= whole[1] for start, end in exons)
        and all(left[1] <= right[1] for left, right in pairwise(exons))
    )
    if "," not in texts[0] and not (is_sound and exons == [whole]):
        return None
    if not is_sound:
        raise ValueError(
            "its blocks do not match their count, or lie outside it. If a spreadsheet took the "
            "lists for numbers, use the original file."
        )
    first, last = (position(cells.get(n, "0"), "CDS's edge") for n in ("thickstart", "thickend"))
    frames = [frame for frame in cells.get("exonframes", "").split(",") if frame in ("0", "1", "2")]
    # A frame is how far into a codon an exon begins, and a phase how much of it is left.
    phase = -int(frames[-1 if strand == "-" else 0]) % 3 if frames else 0
    partial = "incmpl" in (cells.get("cdsstartstat"), cells.get("cdsendstat"))
    return Blocks(tuple(exons), (first, last), phase, partial, cells.get("name2", ""))
