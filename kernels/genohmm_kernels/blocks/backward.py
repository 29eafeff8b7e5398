"""The backward algorithm by blocks. Beta is on alpha's scale, so alpha * beta is the posterior."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..chunks import NEGLIGIBLE, Chunks
from ..compiling import kernel
from ..emissions import index_in_rows
from ..simd.vectors import (
    add_to,
    fill,
    gather,
    keep_above,
    load,
    load_from,
    multiply,
    multiply_add,
    scale,
    store,
)
from .forward import Blocks, forward_chunk, look_up
from .slots import BLOCK, WIDTH


class BlockCounts(NamedTuple):
    slots: Floats  # still to be multiplied by their weights
    starts: Floats
    emissions: Floats


@kernel
def backward(
    semiring: Any,
    blocks: Blocks,
    chunks: Chunks,
    first: int,
    last: int,
    counts: BlockCounts,
    label: Ints,
    posterior: Array | None,
) -> int:
    """beta[t - 1, i] = sum over j of a[i, j] * e[j](x[t]) * beta[t, j].

    Writes `posterior[position, label]`, or else adds to `counts`.
    """
    emission, layout, together = blocks.emission, blocks.layout, blocks.together
    rows, emitted, trellis, factors = blocks.rows, blocks.emitted, blocks.trellis, blocks.factors
    out_of, codes, states, count = blocks.out_of, blocks.codes, len(label), len(together)
    bounds, other, adjacent, weight = out_of.bounds, out_of.other, out_of.adjacent, out_of.weight
    slot_counts, start_counts, emission_counts = counts.slots, counts.starts, counts.emissions
    beta, gamma, by_label = np.zeros(len(emitted)), np.zeros(len(emitted)), np.zeros(states)
    ahead = np.zeros(len(emitted))  # beta times the emission and the rescaling
    for chunk in range(last - 1, first - 1, -1):
        if np.isnan(forward_chunk(semiring, blocks, chunks, chunk)):
            return last - 1 - chunk
        begin = chunks.begin[chunk]
        size, opens = chunks.end[chunk] - begin, begin == chunks.origin[chunk]
        for j in range(states):
            beta[j] = chunks.gamma[chunk + 1, j] / trellis[size, j] if trellis[size, j] else 0.0
        for n in range(size - 1, -1, -1):
            look_up(layout, emission, together, codes[begin + n], rows, emitted)
            for block in range(count):
                mass = multiply(
                    load(BLOCK, trellis, (n + 1) * count + block), load(BLOCK, beta, block)
                )
                store(mass, gamma, block)
                kept = keep_above(load(BLOCK, beta, block), mass, NEGLIGIBLE)
                store(
                    multiply(kept, scale(semiring, load(BLOCK, emitted, block), factors[n])),
                    ahead,
                    block,
                )
                low = np.uint64(block * WIDTH)
                if posterior is None and together[block]:
                    add_to(emission_counts, index_in_rows(layout, low, rows), mass)
                elif posterior is None:
                    for j in range(low, min(low + np.uint64(WIDTH), np.uint64(states))):
                        emission_counts[index_in_rows(layout, j, rows)] += gamma[j]
            if posterior is not None:
                for j in range(states):
                    by_label[label[j]] += gamma[j]
                for k in range(posterior.shape[1]):
                    posterior[begin + n, k], by_label[k] = min(by_label[k], 1.0), 0.0
            for block in range(0 if opens and n == 0 else count):
                alpha, outflow = load(BLOCK, trellis, n * count + block), fill(BLOCK, 0.0)
                for slot in range(bounds[block], bounds[block + 1]):
                    if adjacent[slot] >= 0:
                        after = load_from(BLOCK, ahead, adjacent[slot])
                    else:
                        after = gather(BLOCK, ahead, 0, other, slot)
                    outflow = multiply_add(after, load(BLOCK, weight, slot), outflow)
                    if posterior is None:
                        store(
                            multiply_add(alpha, after, load(BLOCK, slot_counts, slot)),
                            slot_counts,
                            slot,
                        )
                store(outflow, beta, block)
        total = 0.0
        for i in range(states):
            total += trellis[0, i] * beta[i]
        for i in range(states):
            if opens:
                start_counts[i] += gamma[i]
            else:
                chunks.gamma[chunk, i] = trellis[0, i] * beta[i] / total if total > 0.0 else 0.0
    return last - first
