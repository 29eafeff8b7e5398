"""Which nodes can lie on a complete path, for 256 chunks at once: each has one bit of a vector.

A node is live if it can emit its position, has a live successor, and has a live predecessor. Each
chunk looks `LEAD` positions to either side, and beyond that takes all nodes to be live. So it errs
only by keeping too much, which costs time and changes no result.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Ints
from ..compiling import inlined, loop
from ..emissions import widen
from ..hmm import Hmm, order_of
from ..simd.bits import LANES, WORDS, bit_of_each, both, either
from ..simd.vectors import aligned, fill, load, store
from .gates import Gate
from .graph import Graph

LEAD = 64
USUAL_CHUNK = 528
"""Long beside the `LEAD`, and short enough for its bits to stay in a cache."""
_MOST_CODES = 1 << 17  # zeros that depend on a longer context are not pruned by
_PLANE = 32  # patterns that are looked up at once
_OUTSIDE = 0  # a pattern that no position has, so its mask marks those beyond a lane's reach
_ALWAYS = 1


def filling_lanes(bases: int, longest: int) -> int:
    """A chunk length that leaves few lanes idle.

    It is an odd multiple of 16, so that the lanes do not compete for the same lines of a cache.
    """
    batches = -(-bases // (LANES * longest))
    return max(-(-bases // (LANES * batches)) + 15, 2 * LEAD) // 32 * 32 + 16


@dataclass(frozen=True, eq=False)
class Patterns:
    """Which keys (codes, or classes of labels) each node allows. Few nodes differ in that."""

    allows: Array  # (pattern, key) bool; a larger key stands for its remainder
    of_node: Array  # (node,)

    @classmethod
    def of(cls, allows: Array, rows: Ints) -> "Patterns":
        """Node n has `allows[rows[n]]`."""
        known = {bytes(allows.shape[1]): _OUTSIDE, b"\1" * allows.shape[1]: _ALWAYS}
        numbers = np.array([known.setdefault(row.tobytes(), len(known)) for row in allows])
        distinct = np.frombuffer(b"".join(known), bool).reshape(len(known), -1)
        return cls(distinct, numbers[rows].astype(np.uint32))

    @cached_property
    def planes(self) -> list[Array]:
        """For each 32 patterns, (key,) their bits."""
        parts = np.split(self.allows, range(_PLANE, len(self.allows), _PLANE))
        return [(1 << np.arange(len(part), dtype=np.uint32)) @ part for part in parts]


def _allowed(possible: Array, symbols: int, most_codes: int) -> Array:
    """By code, without the context that makes no difference or is too long to heed."""
    while len(possible) > 1:
        by_oldest = possible.reshape(symbols, -1, symbols)
        is_small = (symbols + 1) ** (order_of(possible) + 1) <= most_codes
        if is_small and (by_oldest != by_oldest[0]).any():
            break
        possible = np.asarray(by_oldest.any(0))
    return np.asarray(widen(possible[None].astype(float))[0] > 0)


def emission_patterns(hmm: Hmm, graph: Graph, gates: list[Gate]) -> Patterns:
    """Keyed by a symbol with as little context as the zeros depend on, and by the open gates."""
    allowed, known = [], dict[bytes, Array]()  # few of a gene model's tables differ in their zeros
    for n, table in enumerate(hmm.tables):
        if (zeros := (table > 0).tobytes()) not in known:
            known[zeros] = _allowed(table > 0, hmm.symbols, _MOST_CODES >> len(gates))
        allowed.append(known[zeros].copy())
        if n in hmm.choices and hmm.choices[n].needs_known:
            allowed[-1][hmm.symbols :: hmm.symbols + 1] = False
    codes = max(map(len, allowed))
    allows = np.array([np.tile(one, codes // len(one)) for one in [*allowed, np.ones(1, bool)]])
    for gate in gates:
        passes = [
            n not in hmm.choices or Gate.of(hmm.choices[n]) != gate for n in range(len(allows))
        ]
        allows = np.hstack([allows & np.array(passes)[:, None], allows])
    return Patterns.of(allows, np.append(hmm.emitter, len(allowed))[graph.state])


class Lanes(NamedTuple):
    """A chunk for each of up to `LANES` bits."""

    begin: Ints
    low: Ints  # the positions that it may look at are low:high
    high: Ints
    opens: Array  # (WORDS,) the bits of those that open a sequence


class _Edges(NamedTuple):
    source: Array
    target: Array
    emits: Array  # (node,) its row in a position's masks, by its emissions
    permits: Array  # (node,) the same by its label


@loop
def _mark(
    keys: Array, plane: Array, lanes: Lanes, found: Array, masks: Array, rows: tuple[int, int]
) -> None:
    """masks[t, row] = the lanes that have one of the plane's patterns, at `begin` - `LEAD` + t."""
    modulus = np.uint64(len(plane))
    for t in range(len(masks)):
        for lane in range(len(lanes.begin)):
            at = lanes.begin[lane] + t - LEAD
            found[lane] = 0xFFFFFFFF
            if lanes.low[lane] <= at < lanes.high[lane]:
                found[lane] = plane[keys[np.uint64(at)] % modulus]
        for row in range(rows[0], rows[1]):
            store(bit_of_each(found, row - rows[0]), masks, t * masks.shape[1] + row)


@inlined
def _spread(live: Array, row: int, source: Array, target: Array, reached: Array) -> None:
    first = np.uint64(row * live.shape[1])
    for k in range(len(source)):
        found = either(load(WORDS, reached, target[k]), load(WORDS, live, first + source[k]))
        store(found, reached, target[k])


@loop
def _prune(edges: _Edges, masks: Array, opens: Array, reached: Array, live: Array) -> None:
    """live[t, j] = emits[t, j] and (any live[t + 1, k], j -> k) and (any live[t - 1, i], i -> j).

    Row 0 of `live` is the position before the chunks. It also serves for all positions further out,
    as does the last row beyond their ends. `reached` is empty between steps.
    """
    source, target, emits, permits = edges.source, edges.target, edges.emits, edges.permits
    last, nodes, nothing = len(live) - 1, live.shape[1], fill(WORDS, 0.0)
    for t in range(len(masks) - 1, LEAD - 1, -1):
        row, at = min(t - LEAD + 1, last), np.uint64(t * masks.shape[1])
        free = load(WORDS, masks, at + _ALWAYS)
        if t < len(masks) - 1:
            free = load(WORDS, masks, at + masks.shape[1] + _OUTSIDE)
            _spread(live, min(row + 1, last), target, source, reached)
        for j in range(nodes):
            allowed = both(load(WORDS, masks, at + emits[j]), load(WORDS, masks, at + permits[j]))
            store(both(either(load(WORDS, reached, j), free), allowed), live, row * nodes + j)
            store(nothing, reached, j)
    for j in range(nodes):
        store(load(WORDS, masks, _ALWAYS), live, j)
    for t in range(LEAD):
        at = np.uint64(t * masks.shape[1])
        free = load(WORDS, masks, at + _OUTSIDE)
        _spread(live, 0, source, target, reached)
        for j in range(nodes):
            allowed = both(load(WORDS, masks, at + emits[j]), load(WORDS, masks, at + permits[j]))
            store(both(either(load(WORDS, reached, j), free), allowed), live, j)
            store(nothing, reached, j)
    for word in range(len(opens)):
        for j in range(nodes - 1):
            live[0, j, word] &= ~opens[word]
        live[0, nodes - 1, word] = opens[word]
    for row in range(1, last):
        _spread(live, row - 1, source, target, reached)
        for j in range(nodes):
            store(
                both(load(WORDS, reached, j), load(WORDS, live, row * nodes + j)),
                live,
                row * nodes + j,
            )
            store(nothing, reached, j)


def _bits(*shape: int) -> Array:
    return aligned((*shape, len(WORDS))).view(np.uint64)


class Pruner:
    """For chunks of up to `length` positions. `keyed` has each position's key for the patterns of
    the emissions, and then for those of any labels."""

    def __init__(self, graph: Graph, keyed: list[tuple[Array, Patterns]], length: int) -> None:
        self._planes, rows, patterns = [], 0, []
        for keys, own in keyed:
            patterns.append(own.of_node + np.uint32(rows))
            for number, plane in enumerate(own.planes):
                size = min(len(own.allows) - number * _PLANE, _PLANE)
                self._planes.append((keys, plane, (rows, rows := rows + size)))
        source, target = graph.source.astype(np.uint32), graph.target.astype(np.uint32)
        self._edges = _Edges(source, target, patterns[0], patterns[-1])
        self._masks, self._live = _bits(length + 2 * LEAD, rows), _bits(length + 2, graph.nodes)
        self._reached = _bits(graph.nodes)
        self._reached.fill(0)
        self.start = graph.nodes - 1

    def live(self, lanes: Lanes) -> Array:
        """(position + 1, node, word) bits, from the position before each chunk; soon reused."""
        found = np.zeros(LANES, np.uint32)
        for keys, plane, rows in self._planes:
            _mark(keys, plane, lanes, found, self._masks, rows)
        _prune(self._edges, self._masks, lanes.opens, self._reached, self._live)
        return self._live[:-1]
