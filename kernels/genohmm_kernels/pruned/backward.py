"""The backward algorithm. Beta is on alpha's scale, so that alpha * beta is the posterior."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats
from ..chunks import NEGLIGIBLE, Chunks
from ..compiling import loop
from ..emissions import index_in_row, index_in_rows
from ..simd.lowering import choose, expect_short_loops
from ..simd.routines import call
from ..simd.vectors import (
    add_to,
    load,
    multiply,
)
from .core import BLOCK, ONE, WIDTH, Terms, count_terms, step_backward
from .forward import forward_chunk
from .rings import Rings, share_exit, slot_at, stream_of, take_entry
from .tables import ENTERS, INTERVAL, LEAVES, Network, Trellis


class Smoothing(NamedTuple):
    """What the backward sweep needs besides."""

    out_of: Terms
    unrolled: int  # the address of the core's backward step for this model and output, or 0
    label: Array  # (slot,)
    betas: Floats  # (2, slot) at two positions, in turn
    ahead: Floats  # (core slot,) beta times the emission


class Counts(NamedTuple):
    terms: Floats  # in the shape of `out_of.weight`, by which they have still to be multiplied
    edges: Floats
    emissions: Floats
    exits: Floats  # in the shape of the rings' table
    edge_ages: Floats  # (S,) segments of each age at the chunks' ends, less those at their starts


@loop
def _from_gamma(
    network: Network,
    alpha: Floats,
    rings: Rings | None,
    betas: Floats,
    counts: Counts,
    gamma: Floats,
    size: int,
) -> None:
    """Beta and the rings' masses at a chunk's last position, from the posterior there."""
    for slot in range(len(alpha)):
        betas[0, slot] = betas[1, slot] = 0.0
        state = network.state[slot]
        if state >= 0 and gamma[state] > 0.0 and alpha[slot] > 0.0:
            betas[size & 1, slot] = gamma[state] / alpha[slot]
    if rings is not None:
        for stream in rings.streams:
            stream.occupied = 0.0
        for queue in rings.queues:
            queue.occupied = 0.0
            for segment in range(queue.base, queue.first):
                rings.mass[segment] = 0.0
            for segment in range(queue.first, queue.last):
                state = queue.state + size - 1 - rings.began[segment]
                rings.mass[segment] = gamma[state]
                queue.occupied += gamma[state]
                counts.edge_ages[state] += gamma[state]
            stream_of(rings, queue).occupied += queue.occupied


@loop
def _to_gamma(
    network: Network,
    rings: Rings | None,
    beta: Floats,
    counts: Counts,
    alpha: Floats,
    gamma: Floats,
) -> None:
    """The posterior at the position before a chunk, where `alpha` has the logs."""
    for slot in range(len(beta)):
        state = network.state[slot]
        if state >= 0 and beta[slot] > 0.0:
            gamma[state] = np.exp(alpha[state]) * beta[slot]
    if rings is not None:
        for queue in rings.queues:
            for segment in range(queue.base, queue.last):
                state = queue.state - 1 - rings.began[segment]
                gamma[state] = rings.mass[segment]
                counts.edge_ages[state] -= gamma[state]
    whole = 0.0
    for state in range(len(gamma)):
        whole += gamma[state]
    for state in range(len(gamma) if whole else 0):
        gamma[state] /= whole


@loop
def _backward_chunk(
    semiring: Any,
    network: Network,
    trellis: Trellis,
    rings: Rings | None,
    own: Smoothing,
    counts: Counts,
    entries: Array,
    ends: Array,
    posterior: Floats | None,
) -> None:
    """beta[t - 1, i] = sum over j of a[i, j] * e[j](x[t]) * beta[t, j], given the chunk's trellis.

    Fills the chunk's `posterior`, which starts as zeros, or else adds to the counts.
    """
    expect_short_loops()
    emission, layout, edges, blocks = (
        network.emission,
        network.layout,
        network.edges,
        network.blocks,
    )
    nowhere, size, ahead = np.uint64(own.betas.shape[1] - 1), len(ends), own.ahead
    for step in range(size):
        n = np.uint64(size - 1 - step)
        before, now, starts = own.betas[n & ONE], own.betas[~n & ONE], trellis.starts[n]
        alpha, factor = trellis.core[n + ONE], trellis.factors[n]
        factor = factor if step == 0 or n % np.uint64(INTERVAL) == INTERVAL - 1 else 1.0
        if own.unrolled:
            sums = counts.emissions if posterior is None else posterior[n]
            call(
                own.unrolled,
                (
                    before,
                    now,
                    trellis.core[n],
                    ahead,
                    own.out_of.weight,
                    emission,
                    starts,
                    sums,
                    counts.terms,
                    factor,
                ),
            )
        else:
            step_backward(
                semiring, before, now, alpha, ahead, own.out_of, emission, starts, layout, factor
            )
            if posterior is None:
                count_terms(own.out_of, trellis.core[n], ahead, counts.terms)
                for block in range(blocks):
                    gamma = multiply(load(BLOCK, alpha, block), load(BLOCK, now, block))
                    add_to(counts.emissions, index_in_rows(layout, block * WIDTH, starts), gamma)
            else:
                for state in range(len(alpha)):
                    posterior[n, own.label[state]] += alpha[state] * now[state]
        if rings is not None:
            for number in range(len(rings.streams)):
                stream = rings.streams[number]
                slot = slot_at(stream, size - 1 - step)
                if posterior is None:
                    counts.emissions[index_in_rows(layout, slot, starts)] += stream.occupied
                else:
                    posterior[n, own.label[slot]] += stream.occupied
        k, high, last = np.uint64(ends[n - ONE] if n else 0), np.uint64(ends[n]), nowhere
        while k < high:
            edge, value = edges[entries[k]], trellis.value[k]
            slot, place = np.uint64(edge.target), index_in_row(edge.group, edge.column, starts)
            onward = now[slot] * factor * (edge.weight * emission[place])
            used = value * onward
            if rings is not None and edge.kind == ENTERS:
                used = take_entry(rings, entries[k], size - 1 - step, k)
                onward = used / value if used else 0.0
            elif rings is not None and edge.kind == LEAVES:
                share_exit(rings, entries[k], size - 2 - step, k, used, counts.exits)
                onward = 0.0
            before[edge.source] += choose(used > NEGLIGIBLE, onward, 0.0)
            if posterior is None:
                counts.edges[entries[k]] += used
                counts.emissions[place] += used * edge.share
            else:
                posterior[n, edge.label] += used * edge.share
            now[choose(slot == last, nowhere, last)] = 0.0  # for the position after next
            last, k = slot, k + ONE
        now[last] = 0.0


@loop
def backward(
    semiring: Any,
    network: Network,
    trellis: Trellis,
    rings: Rings | None,
    own: Smoothing,
    counts: Counts,
    chunks: Chunks,
    first: int,
    last: int,
    sums: Floats | None,
    posterior: Any,
) -> int:
    """Forward again and then `_backward_chunk`, through `first:last` from the right.

    Writes `posterior[position, label]`, with `sums` as room for a chunk of it, or else counts.
    """
    tape = trellis.tape
    for chunk in range(last - 1, first - 1, -1):
        if np.isnan(forward_chunk(semiring, network, trellis, rings, chunks, chunk)):
            return last - 1 - chunk
        begin, end = chunks.begin[chunk], chunks.end[chunk]
        size, alpha, gamma = end - begin, chunks.alpha[chunk], chunks.gamma
        _from_gamma(
            network, trellis.rows[size & 1], rings, own.betas, counts, gamma[chunk + 1], size
        )
        entries, ends = tape.entries[tape.first[chunk] :], tape.ends[begin:end]
        _backward_chunk(semiring, network, trellis, rings, own, counts, entries, ends, sums)
        if begin != chunks.origin[chunk]:
            _to_gamma(network, rings, own.betas[0], counts, alpha, gamma[chunk])
        if sums is not None:
            _move_out(sums, posterior[begin:end])
    return last - first


@loop
def _move_out(sums: Floats, posterior: Array) -> None:
    for label in range(posterior.shape[1]):
        for n in range(len(posterior)):
            posterior[n, label], sums[n, label] = min(sums[n, label], 1.0), 0.0
