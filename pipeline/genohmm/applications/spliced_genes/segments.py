"""The exons and introns on the Viterbi path of a stored result, and their reading frames."""

from collections.abc import Iterator

import numpy as np

from genohmm.model.model import Model
from genohmm.ranges import all_cuts, changes, clip
from genohmm.results.cached import CachedArray
from genohmm.results.chunks import chunks_of, contig_of, zones
from genohmm.results.reader import ResultReader
from genohmm_kernels.arrays import Array

from .labels import BETWEEN, IN_GENES

SEGMENT = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("label", "i8"),  # indexes `IN_GENES`, so an odd one is an intron
        ("zone", "i8"),
        ("is_first", "?"),  # of its gene, from the left
        ("cut_left", "?"),  # by its zone's edge
        ("cut_right", "?"),
    ]
)
"""The rows of one exon or intron."""

_BETWEEN = len(IN_GENES)


def _by_neighbours(model: Model) -> tuple[Array, Array]:
    """(state,) whether it can only be a gene's leftmost state, and only its rightmost."""
    inner = {state.name for state in model.states if state.label != BETWEEN}
    steps = [(s.name, to) for s in model.states for to, chance in s.next.items() if chance]
    within = [step for step in steps if set(step) <= inner]
    sources, targets = ({step[side] for step in within} for side in (0, 1))
    names = np.array(model.state_names)
    return ~np.isin(names, list(targets)), ~np.isin(names, list(sources))


class GenePath:
    def __init__(self, reader: ResultReader) -> None:
        self._reader, self._path = reader, CachedArray(reader, "viterbi")
        self._zones, self._regions = zones(reader), reader.read("regions")
        states = reader.model.states
        self._labels = np.array([(*IN_GENES, BETWEEN).index(s.label) for s in states], np.int8)
        self._cycles = np.array([len(state.emit) == 3 for state in states])
        self._outermost = _by_neighbours(reader.model)

    def segments(self, rows: slice) -> Iterator[Array]:
        """Batches of `SEGMENT`, each of whole genes: all that reach into `rows`."""
        if not len(ranges := clip(self._zones, rows)):
            return
        low, high = self._gene_edge(ranges[0, 0], -1), self._gene_edge(ranges[-1, 1] - 1, 1)
        held = np.empty(0, SEGMENT)
        for chunk in chunks_of(self._reader, clip(self._zones, slice(low, high))):
            found = _joined(np.concatenate([held, self._runs(chunk)]))
            ready = len(found)
            if ready and found["end"][-1] == chunk.stop < high and not found["cut_right"][-1]:
                ready = np.flatnonzero(found["is_first"])[-1]  # that gene may go on
            found, held = found[:ready], found[ready:]
            if ready:
                yield found

    def _runs(self, chunk: slice) -> Array:
        path, bounds = self._path.read(chunk.start, chunk.stop), self._zones.ravel()
        steps = changes(path)
        # Clipping is for the fill value, which lies outside every zone.
        steps = steps[changes(self._labels.take(path[steps], mode="clip"))] + chunk.start
        inner = bounds[slice(*np.searchsorted(bounds, [chunk.start, chunk.stop]))]
        starts = all_cuts(steps, inner)
        runs, place = np.zeros(len(starts), SEGMENT), np.searchsorted(bounds, starts, "right")
        runs["start"], runs["end"] = starts, np.append(starts[1:], chunk.stop)
        runs["label"] = self._labels.take(path[starts - chunk.start], mode="clip")
        runs["zone"] = place // 2
        runs = runs[(place % 2 == 1) & (runs["label"] != _BETWEEN)]
        runs["cut_left"] = runs["start"] == self._zones[runs["zone"], 0]
        runs["cut_right"] = runs["end"] == self._zones[runs["zone"], 1]
        return np.asarray(runs)

    def _gene_edge(self, row: int, way: int) -> int:
        """The left (-1) or right (1) edge of the gene that holds `row`, or else of that row."""
        zone = self._zones[np.searchsorted(self._zones[:, 1], row, "right")]
        edge = self._reach(row + (way > 0), int(zone[int(way > 0)]), self._labels != _BETWEEN)
        is_in_gene = self._labels[self._state(row)] != _BETWEEN
        return edge if is_in_gene else int(row) + (way > 0)

    def _reach(self, edge: int, limit: int, states: Array) -> int:
        """How far the path stays in `states`, going from `edge` towards `limit`."""
        size, way = self._path.size, 1 if limit > edge else -1
        while edge != limit:
            if way > 0:
                path = self._path.read(edge, min(edge // size * size + size, limit))
            else:
                path = self._path.read(max((edge - 1) // size * size, limit), edge)[::-1]
            if not (stays := states[path]).all():
                return int(edge + way * stays.argmin())
            edge += way * len(path)
        return int(edge)

    def _state(self, row: int) -> int:
        return int(self._path.read(row, row + 1)[0])

    def has_ends(self, start: int, end: int) -> tuple[bool, bool]:
        """Whether the states at these edges can only be a gene's first and last."""
        first, last = self._outermost
        return bool(first[self._state(start)]), bool(last[self._state(end - 1)])

    def spare_bases(self, exons: list[tuple[int, int]]) -> int | None:
        """The bases to the left of a cut gene's whole codons. None if the path does not tell."""
        before = 0
        for start, end in exons:
            if (cycles := self._cycles[self._path.read(start, end)]).any():
                row = start + int(cycles.argmax())
                return (before + row - start - self._run_before(row)) % 3
            before += end - start
        return None

    def _run_before(self, row: int) -> int:
        """How long the path has been in the state of `row`, even in a gap or round an origin."""
        own = np.arange(len(self._labels)) == self._state(row)
        first, last = self._regions[np.searchsorted(self._regions[:, 1], row, "right")].tolist()
        length = row - self._reach(row, first, own)
        contigs = self._reader.contigs
        if length == row - first and contigs.turns[contig_of(contigs, np.array(row))]:
            length += last - self._reach(last, row, own)
        return length


def _joined(runs: Array) -> Array:
    """With the runs that a chunk's edge has parted made one, and each gene's first marked."""
    if not len(runs):
        return runs
    follows = (runs["start"][1:] == runs["end"][:-1]) & ~runs["cut_left"][1:]
    runs["is_first"] = np.append(True, ~follows)
    apart = ~follows | (runs["label"][1:] != runs["label"][:-1])
    joined, tails = runs[np.append(True, apart)], runs[np.append(apart, True)]
    joined["end"], joined["cut_right"] = tails["end"], tails["cut_right"]
    return np.asarray(joined)
