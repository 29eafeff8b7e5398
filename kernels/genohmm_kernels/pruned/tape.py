"""The tape: for each position, the edges outside the core that join two live nodes."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Ints
from ..chunks import Chunks
from ..compiling import inlined, loop
from ..simd.bits import LANES, WORDS, both, count_bits, lowest_bit, words_in_use
from ..simd.vectors import aligned, load, store
from .liveness import Lanes, Pruner

MOST_EDGES = 1 << 16
_AT_ONCE = 16  # edges, whose words have one bit each in a word


class Tape(NamedTuple):
    """A position's entries are in the order of their targets."""

    entries: Array  # uint16: which of the taped edges
    first: Ints  # (chunk,) its first entry; -1 for a chunk that is left to another form
    ends: Array  # (position,) where its entries end, counted from its chunk's first


class _Room(NamedTuple):
    """For one position of all lanes, and for what each lane has listed so far."""

    words: Array  # (edge * 4 + word,) the lanes that take the edge
    found: Array  # edge * `LANES` + lane, for each bit of those
    listed: Array  # uint16, with a stretch for each lane
    first: Array  # (lane,) where its stretch starts
    last: Array  # (lane,) and where it has got to
    active: Array  # (WORDS,) the lanes that are neither finished nor full


@inlined
def _list_bits(bits: Any, first: Any, found: Array, size: Any) -> Any:
    """Append `first` + each bit's place. Writing too many is cheaper than branching on how many."""
    one, end = np.uint64(1), size + count_bits(bits)
    while True:
        for _ in range(3):
            found[size] = first + lowest_bit(bits)
            bits, size = bits & (bits - one), size + one
        if size >= end:
            return end


@loop
def _list_edges(
    live: Array,
    ends: tuple[Array, Array],
    chunks: tuple[Ints, Ints],
    most: int,
    room: _Room,
    out: Array,
) -> None:
    """Each lane's edges i -> j with live[t - 1, i] and live[t, j], until it has over `most`."""
    (source, target), (begin, end), one = ends, chunks, np.uint64(1)
    words, found, listed, first, last, active = room
    for t in range(len(live) - 1):
        before, now, size, lanes = live[t], live[t + 1], np.uint64(0), load(WORDS, active, 0)
        for low in range(0, len(source), _AT_ONCE):
            used = np.uint64(0)
            for k in range(_AT_ONCE):
                edge = np.uint64(low + k)
                bits = both(load(WORDS, before, source[edge]), load(WORDS, now, target[edge]))
                store(both(bits, lanes), words, k)
                used |= words_in_use(both(bits, lanes)) << np.uint64(k * len(WORDS))
            while used:
                word, used = lowest_bit(used), used & (used - one)
                place = np.uint64(low * LANES) + word * np.uint64(64)
                size = _list_bits(words[word], place, found, size)
        for k in range(size):
            lane = np.uint8(found[k])
            listed[last[lane]] = found[k] // np.uint32(LANES)
            last[lane] += one
        for n in range(len(begin)):
            if begin[n] + t < end[n]:
                out[np.uint64(begin[n] + t)] = count = np.int64(last[n] - first[n])
                if count > most or begin[n] + t + 1 == end[n]:
                    active[n >> 6] &= ~(one << np.uint64(n & 63))


def _as_words(flags: Array) -> Array:
    padded = np.zeros(LANES, bool)
    padded[: len(flags)] = flags
    return np.packbits(padded, bitorder="little").view(np.uint64)


def openings(edges: int, chunks: Chunks) -> Tape:
    """If all taped `edges` leave from the sequence's start, there is nothing to prune."""
    ends = np.zeros(chunks.end[-1], np.uint32)
    for chunk in np.flatnonzero(chunks.begin == chunks.origin):
        ends[chunks.begin[chunk] : chunks.end[chunk]] = edges
    return Tape(np.arange(edges, dtype=np.uint16), np.zeros_like(chunks.begin), ends)


def unpruned(source: Array, target: Array, is_written: Array, first: Array, length: int) -> Tape:
    """One chunk with every edge whose source has a value, which is a tape for any symbols.

    `first` has the nodes with a value before the chunk, and `is_written` those that always do.
    """
    rows, live = list[Array](), first
    while len(rows) < length:
        rows.append(np.flatnonzero(live[source]).astype(np.uint16))
        before, live = live, is_written.copy()
        live[target[rows[-1]]] = True
        if np.array_equal(live, before):
            rows += rows[-1:] * (length - len(rows))
    return Tape(np.concatenate(rows), np.zeros(1, np.int64), np.cumsum([len(row) for row in rows]))


def shared_by(tape: Tape, other: Tape, which: Ints, chunks: Chunks) -> Tape:
    """`tape`, in which some chunks all read the one chunk of `other`."""
    tape.first[which] = len(tape.entries)
    for begin, end in zip(chunks.begin[which], chunks.end[which], strict=True):
        tape.ends[begin:end] = other.ends[: end - begin]
    return tape._replace(entries=np.concatenate([tape.entries, other.entries]))


def record(pruner: Pruner, source: Array, target: Array, chunks: Chunks, most: int) -> Tape:
    """The taped edges go from `source` to `target`. A chunk may have `most` entries.

    A chunk looks no further than the symbols at hand of its own sequence. So at the ends of those
    nothing is pruned, and the vectors there are whole, as a seam needs them.
    """
    opens = chunks.begin == chunks.origin
    piece = np.cumsum(opens) - opens[0]
    low = chunks.begin[np.searchsorted(piece, piece)]
    high = chunks.end[np.searchsorted(piece, piece, "right") - 1]
    stretch = most + len(source) + 1
    # Nothing leads into the start, so an edge from it to itself is never listed.
    source, target = (
        np.pad(e, (0, -len(e) % _AT_ONCE), constant_values=pruner.start) for e in (source, target)
    )
    words, found = aligned((64,)).view(np.uint64), np.empty(len(source) * LANES + 3, np.uint32)
    listed = np.empty(min(len(opens), LANES) * stretch, np.uint16)
    ends = np.zeros(chunks.end[-1], np.uint32)
    parts, counts = [], []
    for first in range(0, len(opens), LANES):
        own = slice(first, first + LANES)
        begin = chunks.begin[own]
        lanes = Lanes(begin, low[own], high[own], _as_words(opens[own]))
        starts = np.arange(len(begin), dtype=np.uint64) * stretch
        room = _Room(words, found, listed, starts, starts.copy(), _as_words(begin >= 0))
        _list_edges(
            pruner.live(lanes), (source, target), (begin, chunks.end[own]), most, room, ends
        )
        sizes = [size if size <= most else -1 for size in (room.last - starts).tolist()]
        parts.append(
            np.concatenate([listed[n * stretch :][: max(size, 0)] for n, size in enumerate(sizes)])
        )
        counts += sizes
    kept = np.maximum(counts, 0)
    return Tape(np.concatenate(parts), np.where(kept == counts, np.cumsum(kept) - kept, -1), ends)
