"""An alignment's rows, with room between the profile's columns for the longest insertion."""

from collections.abc import Iterator

import numpy as np

from genohmm_kernels.arrays import Array, Bytes, Ints

from .aligning import Aligned

_BLOCK_CELLS = 1 << 22
_DIGITS = np.frombuffer(b"0123456789*", np.uint8)


def _insertions(columns: list[Array], size: int) -> tuple[Array, Ints, Ints, Ints]:
    """For rows laid end to end: which residues are inserted; and for each of those, the column that
    it precedes, and its rank and their number there. Flanks lie outside all `size` columns."""
    flat, lengths = np.concatenate(columns), [*map(len, columns)]
    row, is_inserted = np.repeat(np.arange(len(columns)), lengths), flat < 0
    width = np.int64(size + 1)
    keys = np.maximum.accumulate(row * width + flat + 1)
    last = keys[np.cumsum(lengths)[row[is_inserted]] - 1]
    keys = keys[is_inserted]
    first, end = np.searchsorted(keys, keys), np.searchsorted(keys, keys, "right")
    slots = np.where(keys == last, size, keys % width)
    return is_inserted, slots, np.arange(len(keys)) - first, end - first


class Rows:
    """An insertion is parted in the middle, and a flank lies against the first or last column."""

    def __init__(self, aligned: Aligned) -> None:
        self._aligned, self._room = aligned, np.zeros(aligned.size + 1, np.int64)
        is_used, size = np.zeros(aligned.size + 1, bool), _BLOCK_CELLS // aligned.size // 8 + 1
        for first in range(0, len(aligned.columns), size):
            columns = aligned.columns[first : first + size]
            _, slots, _, counts = _insertions(columns, aligned.size)
            np.maximum.at(self._room, slots, counts)
            is_used[np.concatenate(columns)] = True
        is_used[-1] = False
        self._ends = np.cumsum(self._room + is_used) - is_used  # of the room before each column
        self.is_match = np.isin(np.arange(self._ends[-1]), self._ends[is_used])

    def _places(self, columns: list[Array]) -> tuple[Ints, Array]:
        is_inserted, slots, ranks, counts = _insertions(columns, size := self._aligned.size)
        is_left = (slots > 0) & ((slots == size) | (2 * ranks < counts))
        places = self._ends[np.concatenate(columns)]
        places[is_inserted] = (
            self._ends[slots] + ranks - np.where(is_left, self._room[slots], counts)
        )
        return places, is_inserted

    def blocks(self, marked: bool) -> Iterator[tuple[Bytes, Bytes]]:
        """Some rows at a time, and their posteriors in tenths. If `marked`, insertions are in lower
        case among dots; otherwise, letters are as they were given."""
        aligned, family, width = self._aligned, self._aligned.family, len(self.is_match)
        gaps = np.where(self.is_match | (not marked), ord("-"), ord(".")).astype(np.uint8)
        size, nothing = _BLOCK_CELLS // width // 4 + 1, np.empty(0, np.int32)
        for part in (slice(n, n + size) for n in range(0, len(family.kinds), size)):
            kinds, text = family.kinds[part], b"".join(family.letters[part])
            columns = [aligned.columns[n] if n >= 0 else nothing for n in kinds]
            chances = np.concatenate([nothing, *(aligned.posteriors[n] for n in kinds if n >= 0)])
            places, is_inserted = self._places(columns)
            letters = np.frombuffer(text.upper() if marked else text, np.uint8)
            if marked:
                letters = np.where(is_inserted, np.frombuffer(text.lower(), np.uint8), letters)
            rows, digits = (
                np.tile(gaps, (len(kinds), 1)),
                np.full((len(kinds), width), ord("."), "u1"),
            )
            at = np.repeat(np.arange(len(kinds)), [*map(len, columns)]), places
            rows[at], digits[at] = letters, _DIGITS[np.rint(10 * chances.clip(0, 1)).astype(int)]
            yield rows, digits

    def texts(self, marked: bool) -> Iterator[tuple[str, str, str]]:
        """Each row's header, letters and posteriors."""
        rows = (row for block in self.blocks(marked) for row in zip(*block, strict=True))
        for header, (letters, digits) in zip(self._aligned.family.headers, rows, strict=True):
            yield header, letters.tobytes().decode(), digits.tobytes().decode()


def rows_by_name(aligned: Aligned) -> dict[str, str]:
    return {header.split()[0]: row for header, row, _ in Rows(aligned).texts(marked=False)}
