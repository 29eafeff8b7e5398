"""The alignment of maximum expected accuracy: that which places the most symbols rightly."""

import numpy as np

from ..arrays import Array, Floats, Ints
from ..compiling import kernel
from ..simd.singles import LANES, load, total
from .backward import INSIDE
from .forward import Keep

_NEGLIGIBLE = 0.005  # a posterior; leaving out the cells below it leaves a few for each position


@kernel
def doubled(rows: Floats) -> Floats:
    """With as many rows again to fill."""
    more = np.empty((2 * len(rows), rows.shape[1]))
    for n in range(len(rows)):
        for field in range(rows.shape[1]):
            more[n, field] = rows[n, field]
    return more


@kernel
def likely_cells(kept: Array, keep: Keep, vectors: int, length: int) -> tuple[Floats, Floats]:
    """(cell, 3): position, column and posterior. With each position's sum over all columns."""
    matched, cells, count = np.zeros(length), np.empty((4 * length + vectors * LANES, 3)), 0
    for i in range(length):
        cells = doubled(cells) if count + vectors * LANES > len(cells) else cells
        for q in range(vectors):
            at = (i * vectors + q) * keep
            together = total(load(kept, at))
            matched[i] += together
            if together > _NEGLIGIBLE:
                for lane in range(LANES):  # each is written, and kept or not, to spare a branch
                    chance = kept[at * LANES + lane]
                    cells[count, 0], cells[count, 1], cells[count, 2] = (
                        i,
                        lane * vectors + q,
                        chance,
                    )
                    count += chance > _NEGLIGIBLE
    return cells[:count], matched


@kernel
def most_accurate(
    kept: Array, keep: Keep, vectors: int, domain: Floats, caution: float
) -> tuple[Ints, Floats]:
    """From `backward`'s posteriors: each position's column or -1, and the chance that it is right.

    A position scores the posterior of its match state, or else `caution` times that of being
    inserted, or of being outside the domain, as the alignment has it.
    """
    length = len(domain)
    cells, matched = likely_cells(kept, keep, vectors, length)
    before = np.zeros(length + 1)  # what the positions before gain as outside, and not inserted
    for i in range(length):
        before[i + 1] = before[i] + caution * (1 - 2 * domain[i, INSIDE] + matched[i])
    # A Fenwick tree over the columns finds the best chain of cells that ends left of a column.
    tree, gains = np.full(vectors * LANES + 1, -1), np.empty(len(cells))
    previous, listed, last, best = np.full(len(cells), -1), 0, -1, -np.inf
    for n in range(len(cells)):
        i, k = int(cells[n, 0]), int(cells[n, 1])
        while cells[listed, 0] < i:
            node = int(cells[listed, 1]) + 1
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
        gains[n] = gain + cells[n, 2] - caution * (domain[i, INSIDE] - matched[i])
        if gains[n] - before[i + 1] > best:
            last, best = n, gains[n] - before[i + 1]
    columns, right = np.full(length, -1), np.empty(length)
    for i in range(length - 1, -1, -1):
        right[i] = 1 - domain[i, INSIDE]
        if last >= 0 and cells[last, 0] == i:
            columns[i], right[i] = int(cells[last, 1]), cells[last, 2]
            last, best = previous[last], np.inf
        elif last >= 0 and best == np.inf:  # between two matches
            right[i] = domain[i, INSIDE] - matched[i]
    return columns, right
