"""The sequences of a UCSC 2bit file, as FASTA."""

import re
from itertools import chain, product

import numpy as np

from genohmm.errors import InputError
from genohmm_kernels.arrays import Array, Ints

from . import streams
from .streams import Blocks

BYTE_ORDERS = {b"\x43\x27\x41\x1a": "<", b"\x1a\x41\x27\x43": ">"}
"""By the signature that a file starts with."""

_PADDING = b"\0\xff\x1a \t\r\n"  # any other bytes between or after records may be lost bases
_FOUR_BASES = np.array(list(product(b"TCAG", repeat=4)), np.uint8).view(np.uint32).ravel()


class _Reader:
    """Only moves forward, so that a compressed file needs no unpacked copy."""

    def __init__(self, blocks: Blocks, source: str) -> None:
        self._blocks, self._source, self._held = blocks, source, bytearray()
        self.offset = 0
        self._order = BYTE_ORDERS[self.read(4)]

    def fault(self, cause: str = "is damaged") -> InputError:
        return InputError(f"{self._source}: the 2bit file {cause}. Fetch it again.")

    def read(self, size: int) -> bytes:
        while len(self._held) < size:
            if (block := next(self._blocks, None)) is None:
                raise self.fault("is cut short")
            self._held += block
        data = bytes(self._held[:size])
        del self._held[:size]
        self.offset += size
        return data

    def numbers(self, count: int, size: int = 4) -> Ints:
        return np.frombuffer(self.read(count * size), f"{self._order}u{size}").astype(np.int64)

    def number(self, size: int = 4) -> int:
        return int.from_bytes(self.read(size), "little" if self._order == "<" else "big")

    def runs(self, length: int) -> Ints:
        """The starts and ends, in turn, of the runs of N or of lower case."""
        if (count := self.number()) > length:
            raise self.fault()
        starts = self.numbers(count)
        edges = np.stack([starts, starts + self.numbers(count)], 1).ravel()
        if count and (edges[-1] > length or (edges[1:] < edges[:-1]).any()):
            raise self.fault()
        return edges

    def skip_to(self, offset: int) -> None:
        while self.offset < offset:
            if self.read(min(offset - self.offset, streams.BLOCK)).strip(_PADDING):
                raise self.fault()
        if self.offset != offset:
            raise self.fault()

    def finish(self) -> None:
        """Reading to the end also verifies the checksum of a compressed file."""
        if any(block.strip(_PADDING) for block in chain([bytes(self._held)], self._blocks)):
            raise self.fault("goes on after its last record")


def as_fasta(blocks: Blocks, source: str) -> Blocks:
    reader = _Reader(blocks, source)
    version, count, _ = reader.numbers(3).tolist()
    if version > 1:
        raise reader.fault(f"is of version {version}, and only 0 and 1 are known")
    index = []
    for _ in range(count):
        if not re.fullmatch(rb"[^\0\r\n]+", name := reader.read(reader.number(1))):
            raise reader.fault()
        index.append((reader.number(8 if version else 4), name))
    for offset, name in sorted(index):
        reader.skip_to(offset)
        length = reader.number()
        unknown, lower = reader.runs(length), reader.runs(length)
        reader.read(4)
        yield b"\n>%b\n" % name
        window = 4 * streams.BLOCK
        for start in range(0, length, window):
            size = min(window, length - start)
            packed = np.frombuffer(reader.read((size + 3) // 4), np.uint8)
            letters = _FOUR_BASES.take(packed).view(np.uint8)[:size]
            if len(unknown):
                letters[_inside(unknown, start, size)] = ord("N")
            if len(lower):
                letters |= _inside(lower, start, size) * np.uint8(32)
            yield letters.tobytes()
    reader.finish()


def _inside(edges: Ints, start: int, size: int) -> Array:
    """For each of `size` positions from `start`, whether it is in a run."""
    first, last = np.searchsorted(edges, [start, start + size])
    spans = np.diff(edges[first:last], prepend=start, append=start + size)
    return np.repeat(np.arange(first, last + 1) % 2 == 1, spans)
