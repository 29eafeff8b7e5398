"""The alignment of maximum expected accuracy: that which places the most symbols rightly."""

import numpy as np

from ..arrays import Array, Floats, Ints
from ..compiling import inlined, kernel
from ..simd.singles import LANES, fill, load, total
from .backward import INSIDE

_NEGLIGIBLE = 0.005  # a posterior; leaving out the cells below it leaves a few for each position


@inlined
def _likely_cells(kept: Array, keep: int, vectors: int, length: int) -> tuple[Ints, Floats, Floats]:
    """(cell, 2) positions and columns, their posteriors, and each position's sum over columns."""
    matched, count = np.zeros(length), 0
    cells, chances = np.empty((4 * length, 2), np.int64), np.empty(4 * length)
    for i in range(length):
        if count + vectors * LANES > len(chances):
            cells = np.concatenate((cells, np.empty((count + vectors * LANES, 2), np.int64)))
            chances = np.concatenate((chances, np.empty(count + vectors * LANES)))
        sums = fill(0.0)
        for q in range(vectors):
            at = (i * vectors + q) * keep
            sums = sums + load(kept, at)
            if total(load(kept, at)) > _NEGLIGIBLE:
                for lane in range(LANES):
                    chance = kept[at * LANES + lane]
                    if chance > _NEGLIGIBLE:
                        cells[count, 0], cells[count, 1] = i, lane * vectors + q
                        chances[count] = chance
                        count += 1
        matched[i] = total(sums)
    return cells[:count], chances[:count], matched


@kernel
def most_accurate(
    kept: Array, keep: int, vectors: int, domain: Floats, caution: float
) -> tuple[Ints, Floats]:
    """From `backward`'s posteriors: each position's column or -1, and the chance that it is right.

    A position scores the posterior of its match state, or else `caution` times that of being
    inserted, or of being outside the domain, as the alignment has it.
    """
    length = len(domain)
    cells, chances, matched = _likely_cells(kept, keep, vectors, length)
    before = np.zeros(length + 1)  # what the positions before gain as outside, and not inserted
    for i in range(length):
        before[i + 1] = before[i] + caution * (1 - 2 * domain[i, INSIDE] + matched[i])
    # A Fenwick tree over the columns finds the best chain of cells that ends left of a column.
    tree, gains = np.full(vectors * LANES + 1, -1), np.empty(len(cells))
    previous, listed, last, best = np.full(len(cells), -1), 0, -1, -np.inf
    for n in range(len(cells)):
        i, k = cells[n, 0], cells[n, 1]
        while cells[listed, 0] < i:
            node = cells[listed, 1] + 1
            while node < len(tree):
                if tree[node] < 0 or gains[listed] > gains[tree[node]]:
                    tree[node] = listed
                node += node & -node
            listed += 1
        gain = before[i]
        while k:
            if tree[k] >= 0 and gains[tree[k]] > gain:
                gain, previous[n] = gains[tree[k]], tree[k]
            k &= k - 1
        gains[n] = gain + chances[n] - caution * (domain[i, INSIDE] - matched[i])
        if gains[n] - before[i + 1] > best:
            last, best = n, gains[n] - before[i + 1]
    columns, right = np.full(length, -1), np.empty(length)
    for i in range(length - 1, -1, -1):
        right[i] = 1 - domain[i, INSIDE]
        if last >= 0 and cells[last, 0] == i:
            columns[i], right[i] = cells[last, 1], chances[last]
            last, best = previous[last], np.inf
        elif last >= 0 and best == np.inf:  # between two matches
            right[i] = domain[i, INSIDE] - matched[i]
    return columns, right
