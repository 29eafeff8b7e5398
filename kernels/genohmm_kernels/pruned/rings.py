"""Long length tables, at the cost of the segments that are under way and not of their ages.

All segments in a ring emit alike, so one running product of emissions serves them all. A segment
that begins at position s with the forward value u is kept as u / product[s - 1]. Then

    alpha[t, age] = kept * product[t] * survival[age], with age = t - s,

and an exit is one sum over the segments. Where emissions cycle with period p, a ring has p queues,
one for each remainder of s. Queues that emit alike, even in different rings, share a *stream*,
which holds the product. An emission of 0 ends all its segments, and a queue drops them when it is
next used.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..chunks import NEGLIGIBLE
from ..compiling import inlined
from ..emissions import Layout, index_in_rows
from ..semirings import from_log, is_best, is_scaled, one, over, plus, times, to_log, zero
from ..simd.lowering import choose

RANGE = 2.0**300
"""A scaled product stays within this factor of 1, or its chunk is left to another form."""
_LONG_AGO = -(1 << 40)
_SCALE = 40  # bits of a period's inverse, which is exact for positions in a chunk of up to 2^22


def _fields(whole: str, real: str) -> np.dtype[np.void]:
    return np.dtype([(n, np.int64) for n in whole.split()] + [(n, float) for n in real.split()])


STREAM = _fields("period inverse turn slot ended until", "product occupied")
"""A ring's period and first slot, and the remainder that it holds. Segments that began up to
`ended` are over, and none reaches `until`. Backward, `occupied` is the posterior of all of them."""

QUEUE = _fields("state size period turn stream sibling base first last", "occupied")
"""Its ring's first state, ages and period; the next queue of its stream, in a cycle; where its room
begins. Its segments are `first:last`, the oldest first."""

PORT = _fields("queue period inverse phase table youngest", "")
"""An edge into or out of a ring: the ring's first queue and period. For an exit also the phase that
it leaves from, where its table begins, and the youngest age for which that is not 0."""


class Rings(NamedTuple):
    streams: Array  # of STREAM
    queues: Array  # of QUEUE
    ports: Array  # of PORT, for each taped edge
    survival: Floats  # (S,) the weight of reaching a ring's state from its first
    table: Floats  # for each exit, by age: the survival times the weight of the exit's arc
    arc: Ints  # in the shape of `table`
    floor: float  # scaled only: a segment that is kept as less could underflow
    began: Ints  # for each segment, its position in the chunk, which is negative for earlier ones
    kept: Floats
    mass: Floats  # backward: the posterior of each segment's lasting to the position at hand
    total: Floats  # (entry of the tape,) out of a ring, the sum before the stream's product
    mark: Ints  # (entry,) the queue's first segment; for Viterbi, the best age


def inverse_of(period: Any) -> Any:
    return (1 << _SCALE) // period + 1


@inlined
def _remainder(number: int, cycle: Any) -> int:
    """By `cycle.period`, without a division. `number` may be as low as minus that."""
    number += cycle.period
    return number - (number * cycle.inverse >> _SCALE) * cycle.period  # type: ignore[no-any-return]


@inlined
def queue_at(rings: Rings, port: Any, position: int) -> Any:
    """The queue whose segments have the port's phase at `position`."""
    return rings.queues[np.uint64(port.queue + _remainder(position - port.phase, port))]


@inlined
def stream_of(rings: Rings, queue: Any) -> Any:
    return rings.streams[np.uint64(queue.stream)]


@inlined
def slot_at(stream: Any, position: int) -> Any:
    """The slot whose emission the stream's segments have at `position`."""
    return np.uint64(stream.slot + _remainder(position - stream.turn, stream))


@inlined
def trim(rings: Rings, queue: Any, position: int) -> None:
    """Drop the segments that are over at `position`."""
    ended, first = max(stream_of(rings, queue).ended, position - queue.size), queue.first
    while first < queue.last and rings.began[np.uint64(first)] <= ended:
        first += 1
    queue.first = first


@inlined
def push(semiring: Any, rings: Rings, queue: Any, position: int, value: float) -> bool:
    """Begin a segment. Returns whether it is too faint."""
    stream, at = stream_of(rings, queue), np.uint64(queue.last)
    rings.began[at], rings.kept[at] = position, over(semiring, value, stream.product)
    stream.until = max(stream.until, position + queue.size)
    queue.last += 1
    return bool(is_scaled(semiring) and value > 0.0 and rings.kept[at] < rings.floor)


@inlined
def leave(semiring: Any, rings: Rings, queue: Any, port: Any, position: int) -> tuple[float, int]:
    """The sum of kept * table[age] over the segments that end at `position`.

    For Viterbi also the best one's age; of equals the youngest, whose state is the lowest.
    """
    found, chosen = zero(semiring), 0
    for n in range(np.uint64(queue.first), np.uint64(queue.last)):
        age = position - rings.began[n]
        if age < port.youngest:
            break
        term = times(semiring, rings.kept[n], rings.table[np.uint64(port.table + age)])
        if is_best(semiring) and term >= found:
            chosen = age
        found = plus(semiring, found, term)
    return found, chosen


@inlined
def advance(
    semiring: Any,
    rings: Rings,
    position: int,
    emission: Floats,
    layout: Layout,
    starts: Array,
    permit: Floats,
) -> bool:
    """Emit `position` in every stream. Returns whether some product has left its range."""
    unsafe = False
    for n in range(len(rings.streams)):
        stream = rings.streams[n]
        slot = slot_at(stream, position)
        emitted = times(semiring, emission[index_in_rows(layout, slot, starts)], permit[slot])
        is_empty = (emitted == zero(semiring)) | (position >= stream.until)
        stream.product = choose(is_empty, one(semiring), times(semiring, stream.product, emitted))
        stream.ended = choose(is_empty, position, stream.ended)
        stream.until = choose(is_empty, position, stream.until)
        if is_scaled(semiring):
            unsafe |= (stream.product <= 1 / RANGE) | (stream.product >= RANGE)
    return unsafe


@inlined
def largest_segment(semiring: Any, rings: Rings, position: int) -> float:
    """It leaves every queue trimmed."""
    top: float = zero(semiring)
    for number in range(len(rings.queues)):
        queue, best = rings.queues[number], zero(semiring)
        trim(rings, queue, position)
        for n in range(np.uint64(queue.first), np.uint64(queue.last)):
            state = np.uint64(queue.state + position - rings.began[n])
            best = max(best, times(semiring, rings.kept[n], rings.survival[state]))
        top = max(top, times(semiring, best, stream_of(rings, queue).product))
    return top


@inlined
def fill_queues(semiring: Any, rings: Rings, alpha: Floats, is_empty: bool) -> bool:
    """From the logs at the position before a chunk. Returns whether any is too faint."""
    faint = False
    for stream in rings.streams:
        stream.product, stream.ended, stream.until = one(semiring), _LONG_AGO, _LONG_AGO
    for number in range(len(rings.queues)):
        queue = rings.queues[number]
        queue.first = queue.last = queue.base
        oldest = queue.size - 1 - (queue.size + queue.turn) % queue.period
        for age in range(-1 if is_empty else oldest, -1, -queue.period):
            if alpha[queue.state + age] > -np.inf:
                kept = alpha[queue.state + age] - to_log(
                    semiring, rings.survival[queue.state + age]
                )
                faint |= push(semiring, rings, queue, -1 - age, from_log(semiring, kept))
                faint |= (
                    is_scaled(semiring) and not rings.floor <= rings.kept[queue.last - 1] < RANGE**2
                )
    return faint


@inlined
def write_queues(semiring: Any, rings: Rings, position: int, alpha: Floats) -> None:
    """The logs at a chunk's last `position`."""
    for number in range(len(rings.queues)):
        queue = rings.queues[number]
        for n in range(queue.first, queue.last):
            state = queue.state + position - rings.began[n]
            own = times(semiring, rings.kept[n], rings.survival[state])
            alpha[state] = to_log(semiring, own) + to_log(semiring, stream_of(rings, queue).product)


@inlined
def share_exit(rings: Rings, edge: int, position: int, k: Any, used: float, exits: Floats) -> None:
    """Backward: share the posterior of entry `k` among the segments that end at `position`."""
    if used > NEGLIGIBLE:
        port = rings.ports[edge]
        queue, share = queue_at(rings, port, position), used / rings.total[k]
        for n in range(np.uint64(rings.mark[k]), np.uint64(queue.last)):
            age = position - rings.began[n]
            if age < port.youngest:
                break
            own = rings.kept[n] * rings.table[np.uint64(port.table + age)] * share
            rings.mass[n] += own
            exits[np.uint64(port.table + age)] += own
        queue.occupied += used
        stream_of(rings, queue).occupied += used


@inlined
def take_entry(rings: Rings, edge: int, position: int, k: Any) -> float:
    """Backward: remove the segment that entry `k` began at `position`, and return its posterior."""
    queue, rest = queue_at(rings, rings.ports[edge], position), 0.0
    queue.last -= 1
    for n in range(np.uint64(rings.mark[k]), np.uint64(queue.last)):
        rest += rings.mass[n]  # afresh, since a difference would lose the small ones
    queue.occupied, other = rest, rings.queues[np.uint64(queue.sibling)]
    while other.base != queue.base:
        rest, other = rest + other.occupied, rings.queues[np.uint64(other.sibling)]
    stream_of(rings, queue).occupied = rest
    return float(rings.mass[queue.last])
