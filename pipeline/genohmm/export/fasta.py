"""The features' sequences, or their translations, as FASTA."""

from collections.abc import Iterator
from typing import Any, TextIO

from genohmm.genome.genome import Contigs
from genohmm.model.model import Rules
from genohmm.ranges import around
from genohmm.results.cached import CachedArray, reverse_complement, spliced
from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_tables
from genohmm_kernels.arrays import Bytes

from .exons import require_genes, rows_of
from .ids import Ids

WIDTH = 60
_PIECE = WIDTH << 14  # a feature may be as long as a chromosome


def _pieces(contigs: Contigs, sequence: CachedArray, row: dict[str, Any]) -> Iterator[bytes]:
    """A spliced gene's letters begin with its first whole codon, as gffread's do."""
    number, start, end = contigs.numbers[row["chrom"]], row["start"], row["end"]
    offset, length = int(contigs.offsets[number]), int(contigs.lengths[number])
    if "exons" in row:
        exons = ((offset + first, offset + last) for first, last in row["exons"])
        yield spliced(sequence, exons, row["strand"])[row["phase"] :]
        return

    def own(first: int, last: int) -> Bytes:
        return sequence.read(offset + first, offset + last)

    for done in range(0, end - start, _PIECE):
        if row["strand"] == "-":
            piece = around(own, max(end - done - _PIECE, start), end - done, length)
            yield reverse_complement(piece.tobytes())
        else:
            yield around(own, start + done, min(start + done + _PIECE, end), length).tobytes()


def wrapped(text: str) -> str:
    return "".join([text[n : n + WIDTH] + "\n" for n in range(0, len(text), WIDTH)])


def write_fasta(
    reader: ResultReader, rules: Rules, file: TextIO, ids: Ids, translate: bool = False
) -> int:
    """With `translate`, a store of DNA gives its genes' proteins."""
    sequence, count = CachedArray(reader, "sequence"), 0
    translate = translate and reader.model.alphabet.name != "protein"
    for table in ids.assign(feature_tables(reader, rules, bare=not translate)):
        if translate:
            advice = "they have no proteins. Export to .fa for their own sequences."
            require_genes(reader, table, advice)
        count += len(table)
        for row in rows_of(table):
            side = f" strand={row['strand']}" if row["strand"] != "." else ""
            cut = " partial=true" if "exons" in row and row["partial"] else ""
            place = f"{row['chrom']}:{row['start'] + 1}-{row['end']}{side}{cut}"
            file.write(f">{row['id']} {place} decoding={rules.decoding}\n")
            if translate:
                file.write(wrapped(row["protein"]))
            else:
                pieces = _pieces(reader.contigs, sequence, row)
                file.writelines(wrapped(piece.decode("latin-1")) for piece in pieces)
    return count
