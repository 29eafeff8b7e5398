"""The forward algorithm: at each position the core's blocks, the tape's entries, then the rings.

`rings` is None for a model that has none, which leaves their code out of its kernels.
"""

from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..chunks import Chunks
from ..compiling import inlined, loop
from ..emissions import find_rows, index_in_row
from ..semirings import (
    from_log,
    is_best,
    is_scaled,
    nats,
    one,
    plus,
    rescaler,
    shift,
    times,
    to_log,
    zero,
)
from ..simd.lowering import choose, expect_short_loops
from ..simd.routines import call
from ..simd.vectors import fill, largest, load, maximum, product, scale, store
from .core import BLOCK, ONE, WIDTH, step_forward
from .rings import (
    Rings,
    advance,
    fill_queues,
    largest_segment,
    leave,
    push,
    queue_at,
    stream_of,
    trim,
    write_queues,
)
from .tables import ENTERS, INTERVAL, PLAIN, Network, Trellis

_AHEAD = 4  # positions by which large tables of emissions are fetched into the cache


@loop
def _enter(
    semiring: Any,
    network: Network,
    trellis: Trellis,
    rings: Rings | None,
    alpha: Floats,
    opens: bool,
) -> bool:
    """Fill row 0 and the rings, for the position before a chunk. Returns whether any is faint."""
    row, faint = trellis.rows[0], False
    if rings is not None:
        faint = fill_queues(semiring, rings, alpha, opens)
    for slot in range(len(row)):
        row[slot] = trellis.rows[1, slot] = zero(semiring)
        state = network.state[slot]
        if not opens and state >= 0 and alpha[state] > -np.inf:
            row[slot] = from_log(semiring, alpha[state])
            faint |= is_scaled(semiring) and row[slot] < network.floor
    if opens:
        row[network.start] = one(semiring)
    return faint


@inlined
def _at_ring(
    semiring: Any, rings: Rings, edge: Any, number: int, n: int, k: Any, value: float
) -> float:
    """For entry `k` at position `n`: what enters or leaves the ring, or NaN if it is too faint."""
    port = rings.ports[number]
    if edge.kind == ENTERS:
        queue = queue_at(rings, port, n)
        trim(rings, queue, n - 1)
        faint = push(semiring, rings, queue, n, times(semiring, value, edge.weight))
        rings.mark[k] = queue.first
        return np.nan if faint else value
    queue = queue_at(rings, port, n - 1)
    if (queue.first == queue.last) | (n - 1 - rings.began[np.uint64(queue.first)] < port.youngest):
        rings.mark[k] = 0
        return zero(semiring)  # type: ignore[no-any-return]
    trim(rings, queue, n - 1)
    found, age = leave(semiring, rings, queue, port, n - 1)
    rings.total[k], rings.mark[k] = found, age if is_best(semiring) else queue.first
    if found == zero(semiring):
        return found
    value = times(semiring, found, stream_of(rings, queue).product)
    return np.nan if value == zero(semiring) else value


@inlined
def _largest(semiring: Any, network: Network, row: Floats, entries: Array) -> float:
    tops = fill(BLOCK, zero(semiring))
    for block in range(network.blocks):
        tops = maximum(tops, load(BLOCK, row, block))
    top: float = largest(tops)
    for k in range(len(entries)):
        top = max(top, row[network.edges[entries[k]].target])
    return top


@inlined
def _rescale(semiring: Any, network: Network, row: Floats, entries: Array, factor: float) -> None:
    for block in range(network.blocks):
        store(scale(semiring, load(BLOCK, row, block), factor), row, block)
    last = np.uint64(len(row) - 1)
    for k in range(len(entries)):
        slot = np.uint64(network.edges[entries[k]].target)
        is_new = (slot >= network.blocks * WIDTH) & (slot != last)
        row[slot], last = times(semiring, row[slot], factor if is_new else one(semiring)), slot


@loop
def forward_chunk(
    semiring: Any,
    network: Network,
    trellis: Trellis,
    rings: Rings | None,
    chunks: Chunks,
    chunk: int,
) -> float:
    """alpha[t, j] = e[j](x[t]) * sum over i of alpha[t - 1, i] * a[i, j], into the trellis.

    The sum leaves out arcs that lead nowhere, so alpha is whole for the states that matter.
    Returns the gain, or NaN if the chunk needs another form or cannot be emitted.
    """
    expect_short_loops()
    tape, begin, size = trellis.tape, chunks.begin[chunk], chunks.end[chunk] - chunks.begin[chunk]
    opens = begin == chunks.origin[chunk]
    if tape.first[chunk] < 0 or _enter(
        semiring, network, trellis, rings, chunks.alpha[chunk], opens
    ):
        return np.nan
    emission, layout, edges, blocks = (
        network.emission,
        network.layout,
        network.edges,
        network.blocks,
    )
    entries, ends, classes = tape.entries[tape.first[chunk] :], tape.ends[begin:], trellis.classes
    nowhere, k, gain = np.uint64(trellis.rows.shape[1] - 1), np.uint64(0), 0.0
    for n in range(size):
        before, now = trellis.rows[n & 1], trellis.rows[~n & 1]
        starts, kept, code = trellis.starts[n], trellis.core[n], trellis.codes[np.uint64(begin + n)]
        if network.unrolled:
            soon, weight = (
                trellis.codes[np.uint64(begin + min(n + _AHEAD, size - 1))],
                network.into.weight,
            )
            call(network.unrolled, (before, now, kept, weight, emission, starts, code, soon))
        else:
            find_rows(layout, code, starts)
            step_forward(semiring, before, now, kept, network.into, emission, starts, layout)
        known = classes[np.uint64(begin + n)] if len(classes) else np.uint64(0)
        if known:
            for block in range(blocks):
                permit = load(BLOCK, trellis.permits[known], block)
                store(product(semiring, load(BLOCK, now, block), permit), now, block)
        low, high, last = k, np.uint64(ends[n]), nowhere
        while k < high:
            edge = edges[entries[k]]
            slot, value = np.uint64(edge.target), before[edge.source]
            if rings is not None and edge.kind != PLAIN:
                value = _at_ring(semiring, rings, edge, entries[k], n, k, value)
                if np.isnan(value):
                    return np.nan
            onward = times(
                semiring, edge.weight, emission[index_in_row(edge.group, edge.column, starts)]
            )
            so_far = now[choose(slot == last, slot, np.uint64(edge.onto))]
            now[slot] = plus(semiring, so_far, times(semiring, value, onward))
            trellis.value[k], last, k = value, slot, k + ONE
        if rings is not None and advance(
            semiring, rings, n, emission, layout, starts, trellis.permits[known]
        ):
            return np.nan
        if n % INTERVAL == INTERVAL - 1 or n == size - 1:
            top = _largest(semiring, network, now, entries[low:k])
            if rings is not None:
                top = max(top, largest_segment(semiring, rings, n))
            if top == zero(semiring):
                return np.nan
            trellis.factors[n] = factor = rescaler(semiring, top)
            _rescale(semiring, network, now, entries[low:k], factor)
            if rings is not None:
                for stream in rings.streams:
                    stream.product = times(semiring, stream.product, factor)
            gain += shift(semiring, top)
    for block in range(blocks):
        store(load(BLOCK, trellis.rows[size & 1], block), trellis.core[size], block)
    found: float = nats(semiring, gain)
    return found


@inlined
def _any_faint(values: Floats, count: Any, floor: float) -> bool:
    faint = np.int64(0)
    for n in range(count):
        faint |= np.int64(values[n] > 0.0) & np.int64(values[n] < floor)
    return bool(faint)


@loop
def forward(
    semiring: Any,
    network: Network,
    trellis: Trellis,
    rings: Rings | None,
    chunks: Chunks,
    first: int,
    last: int,
) -> int:
    """The recurrence of `forward_chunk` through `first:last`, keeping alpha at each chunk's end.

    A chunk in which a value neared underflow is struck from the tape, for the sweeps to come.
    """
    tape, floor = trellis.tape, network.floor
    for chunk in range(first, last):
        gain = forward_chunk(semiring, network, trellis, rings, chunks, chunk)
        end, size = chunks.end[chunk], chunks.end[chunk] - chunks.begin[chunk]
        high = np.int64(tape.ends[end - 1])
        if np.isnan(gain) or (
            is_scaled(semiring)
            and (
                _any_faint(trellis.core.reshape(-1), size * network.blocks * WIDTH, floor)
                or _any_faint(trellis.value, high, floor)
            )
        ):
            tape.first[chunk] = -1
            return chunk - first
        chunks.gain[chunk], alpha, row = gain, chunks.alpha[chunk + 1], trellis.rows[size & 1]
        for state in range(len(alpha)):
            alpha[state] = -np.inf
        for slot in range(network.blocks * WIDTH):
            if network.state[slot] >= 0:
                alpha[network.state[slot]] = to_log(semiring, row[slot])
        for k in range(np.int64(tape.ends[end - 2]) if size > 1 else 0, high):
            target = network.edges[tape.entries[tape.first[chunk] + k]].target
            if network.state[target] >= 0:
                alpha[network.state[target]] = to_log(semiring, row[target])
        if rings is not None:
            write_queues(semiring, rings, size - 1, alpha)
    return last - first
