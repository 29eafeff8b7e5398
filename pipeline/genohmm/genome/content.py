"""What is learnt from a genome's letters in passing: digests and gaps."""

import hashlib

import numpy as np

from genohmm_kernels.arrays import Array, Ints

from .genome import Contigs

GAP = 50
"""The shortest run of N that is an assembly gap."""


class Content:
    """Takes the letters of all contigs, in order, in blocks of any size."""

    def __init__(self, find_gaps: bool) -> None:
        self._find_gaps = find_gaps
        self._letters, self._case = hashlib.sha256(), hashlib.sha256()
        self._runs = [np.empty((0, 2), np.int64)]
        self._row, self._was_lower = 0, False

    def add(self, letters: bytes) -> None:
        if not letters:
            return
        codes = np.frombuffer(letters, np.uint8)
        lower = codes - np.uint8(ord("a")) < 26
        upper = codes - (lower.view(np.uint8) * np.uint8(32))
        self._letters.update(upper.data)
        self._case.update((_changes(lower, self._was_lower) + self._row).astype("<i8").data)
        if self._find_gaps and (unknown := upper == ord("N")).any():
            runs = _changes(np.append(unknown, False), False).reshape(-1, 2)
            start, end = runs.T
            # A short run at the block's edge may be part of a long one.
            kept = (end - start >= GAP) | (start == 0) | (end == len(codes))
            self._runs.append(runs[kept] + self._row)
        self._row, self._was_lower = self._row + len(codes), bool(lower[-1])

    def digests(self, contigs: Contigs) -> tuple[str, str]:
        whole = self._letters.copy()
        whole.update("\n".join(contigs.names).encode() + contigs.lengths.astype("<i8").tobytes())
        return whole.hexdigest(), self._case.hexdigest()

    def gaps(self, contigs: Contigs) -> Ints:
        """(gap, 2) rows. Runs are joined across blocks, and cut where contigs meet."""
        edges, times = np.unique(np.concatenate(self._runs), return_counts=True)
        edges = edges[times == 1]
        cuts = np.union1d(edges, contigs.offsets)
        pieces = np.stack([cuts[:-1], cuts[1:]], 1)
        inside = np.searchsorted(edges, pieces[:, 0], "right") % 2 == 1
        gaps: Ints = pieces[inside & (pieces[:, 1] - pieces[:, 0] >= GAP)]
        return gaps


def _changes(flags: Array, before: bool) -> Ints:
    changes = np.flatnonzero(flags[1:] != flags[:-1]) + 1
    return changes if flags[0] == before else np.append(0, changes)
