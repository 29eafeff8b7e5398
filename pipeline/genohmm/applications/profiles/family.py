"""The sequences to align, and their distinct ones in an order that owes nothing to the input's."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from genohmm.errors import InputError
from genohmm.files import decoded
from genohmm.genome.inputs import GenomeLike, name_of
from genohmm_kernels.arrays import Bytes, Ints

from .alignment import GAPS, Alignment
from .alignment_formats import read_blocks, stem
from .profile import Profile
from .residues import BY_NAME, Residues, residues_of
from .text_files import TextFile, text_files

MOST_CELLS = 300_000_000
"""Of a sequence's residues times the profile's columns."""
CELL_BYTES = 12
_TASK_CELLS = 1 << 25


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    source: str  # for messages
    residues: Residues
    headers: list[str]  # in the input's order, as are the next two
    letters: list[bytes]  # without gaps
    kinds: list[int]  # the place of each in `distinct`, or -1 if it is empty
    distinct: list[bytes]  # codes, shuffled by their digests

    @property
    def longest(self) -> int:
        return max(map(len, self.distinct))

    def require_room(self, columns: int) -> None:
        if self.longest * columns > MOST_CELLS:
            name = self.headers[[*map(len, self.letters)].index(self.longest)].split()[0]
            raise InputError(
                f"{self.source}: {name!r} has {self.longest:,} residues, and the profile "
                f"{columns:,} columns. Their product may be at most {MOST_CELLS:,}. Cut out the "
                "part to align, which `genohmm search` can find."
            )

    def packed(self, members: Ints) -> tuple[Bytes, Ints]:
        """Some of `distinct` end to end, and the edges between them."""
        some = [self.distinct[n] for n in members]
        return np.frombuffer(bytearray().join(some), np.uint8), np.cumsum([0, *map(len, some)])

    def tasks(self, members: Ints, columns: int) -> list[Ints]:
        """`members`, in runs of about equal work."""
        cells = np.cumsum([len(self.distinct[n]) * columns for n in members])
        return np.split(members, np.flatnonzero(np.diff(cells // _TASK_CELLS)) + 1)


def _records(file: TextFile) -> Iterator[tuple[str, str, bytes]]:
    """Each one's place, header and text."""
    for block in read_blocks(file):
        if isinstance(block, Alignment):
            for name, letters in zip(block.names, block.rows, strict=True):
                yield block.place, name, letters.tobytes()
        else:
            for row in block:
                yield f"{file.name}, line {row.line}", decoded(row.header), row.text


def _digest(codes: bytes) -> bytes:
    return hashlib.blake2b(codes, digest_size=16).digest()


def read_family(given: GenomeLike, alphabet: str | None, profile: Profile | None) -> Family:
    headers, letters, names, title, source = [], [], set(), "", name_of(given)
    for file in text_files(given, "sequences"):
        title = title or stem(file.name)
        for place, header, text in _records(file):
            if not header.split():
                raise InputError(f"{place}: a sequence has no name. Add one after the '>'.")
            if (name := header.split()[0]) in names:
                raise InputError(f"{place}: the name {name!r} is used twice. Rename one of them.")
            names.add(name)
            headers.append(header)
            letters.append(text.translate(None, GAPS))
    if not any(letters):
        raise InputError(f"{source}: the sequences have no residues. Check the file.")
    everything = np.frombuffer(b"".join(letters), np.uint8)
    residues = BY_NAME[alphabet] if alphabet else residues_of(everything)
    if profile and profile.residues != residues:
        wanted = profile.residues
        raise InputError(
            f"{profile.name} is a {wanted.shown} profile, but {source} holds {residues.shown}. "
            f"Give a {residues.shown} profile. If they are {wanted.shown} after all, add "
            f"--alphabet {wanted.name}."
        )
    lookup = np.minimum(residues.lookup(), len(residues)).tobytes()  # a stop is merely unknown
    codes = [text.translate(lookup) for text in letters]
    distinct = sorted(set(codes) - {b""}, key=_digest)
    places = {one: n for n, one in enumerate(distinct)}
    kinds = [places.get(one, -1) for one in codes]
    return Family(title, source, residues, headers, letters, kinds, distinct)
