"""The features' sequences, or their translations, as FASTA."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TextIO

import numpy as np

from genohmm.errors import InputError
from genohmm.model.model import Rules
from genohmm.ranges import around
from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_tables
from genohmm_kernels.arrays import Bytes

from .ids import Ids

WIDTH = 60
_PIECE = WIDTH << 14  # a feature may be as long as a chromosome
_COMPLEMENT = bytes.maketrans(b"ACGTURYKMBDHVacgturykmbdhv", b"TGCAAYRMKVHDBtgcaayrmkvhdb")


class _Letters:
    """The store's sequence. Features come in order, so a few chunks at hand serve nearly all."""

    def __init__(self, reader: ResultReader) -> None:
        self.contigs = reader.contigs
        self.size = size = reader.array("sequence").chunks[0]
        self.chunk = lru_cache(4)(
            lambda n: reader.read("sequence", slice(n * size, (n + 1) * size)).tobytes()
        )

    def read(self, start: int, end: int) -> bytes:
        size = self.size
        numbers = range(start // size, (end - 1) // size + 1)
        return b"".join(self.chunk(n)[max(start - n * size, 0) : end - n * size] for n in numbers)

    def pieces(self, chrom: str, start: int, end: int, strand: str) -> Iterator[bytes]:
        number = self.contigs.numbers[chrom]
        offset, length = int(self.contigs.offsets[number]), int(self.contigs.lengths[number])

        def own(first: int, last: int) -> Bytes:
            return np.frombuffer(self.read(offset + first, offset + last), np.uint8)

        for done in range(0, end - start, _PIECE):
            if strand == "-":
                piece = around(own, max(end - done - _PIECE, start), end - done, length)
                yield piece.tobytes()[::-1].translate(_COMPLEMENT)
            else:
                yield around(own, start + done, min(start + done + _PIECE, end), length).tobytes()


def wrapped(text: str) -> str:
    return "".join([text[n : n + WIDTH] + "\n" for n in range(0, len(text), WIDTH)])


def write_fasta(
    reader: ResultReader, rules: Rules, file: TextIO, ids: Ids, translate: bool = False
) -> int:
    """With `translate`, a store of DNA gives its genes' proteins."""
    letters, count = _Letters(reader), 0
    translate = translate and reader.model.alphabet.name != "protein"
    for table in ids.assign(feature_tables(reader, rules, bare=not translate)):
        if translate and "protein" not in table:
            raise InputError(
                f"The features of {reader.path} are not genes, so they have no proteins. Export "
                "to .fa for their own sequences."
            )
        names = ("chrom", "start", "end", "id", "strand", "protein" if translate else "name")
        columns = (table[column].tolist() for column in names)
        for chrom, start, end, name, strand, protein in zip(*columns, strict=True):
            count += 1
            side = f" strand={strand}" if strand != "." else ""
            place = f"{chrom}:{start + 1}-{end}{side} decoding={rules.decoding}"
            file.write(f">{name} {place}\n")
            if translate:
                file.write(wrapped(protein))
            else:
                pieces = letters.pieces(chrom, start, end, strand)
                file.writelines(wrapped(piece.decode("latin-1")) for piece in pieces)
    return count
