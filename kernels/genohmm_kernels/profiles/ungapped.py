"""The filter: the best score of any ungapped stretch of a sequence against a profile.

It reads a word of several symbols at a step, from a table with a row for every word. A stretch
then begins and ends with a word, which costs it a little of its score.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bytes, Floats, Ints
from ..compiling import kernel, loop
from ..simd.diagonals import CEILING, HALF, MOST_VECTORS, raise_peaks

UNIT = 0.2  # bits
HIGHEST = CEILING * UNIT
"""A stretch that scores more is given this."""
OVERLAP = 48
"""Columns that two parts of a profile share, where it is too long for the registers."""


class WordTables(NamedTuple):
    size: int  # symbols in a word
    tables: Array  # int8 (pass, word, vector, 32)


@kernel
def _tabulate(scores: Array, firsts: Ints, size: int, tables: Array) -> None:
    """`scores` is (symbol, column). `firsts` (pass, cell) has each cell's first column."""
    symbols, cells = len(scores), firsts.shape[1]
    laid = np.empty((symbols, cells), np.int8)
    for n in range(len(firsts)):
        table, words = tables[n], 1
        table[0] = 0
        for place in range(size):
            for x in range(symbols):
                for cell in range(cells):
                    laid[x, cell] = scores[x, firsts[n, cell] + place]
            for x in range(symbols - 1, -1, -1):  # downwards, since symbol 0 overwrites its source
                for word in range(words):
                    shorter, longer, last = table[word], table[x * words + word], laid[x]
                    for cell in range(cells):
                        longer[cell] = min(max(shorter[cell] + last[cell], -128), 127)
            words *= symbols


def word_tables(bits: Floats, size: int) -> WordTables:
    """`bits` is (column, symbol). A diagonal visits every `size`th column, which makes a chain."""
    columns, symbols = bits.shape
    cells, shared = -(-(columns + size - 1) // size), -(-OVERLAP // size)
    parts = max(-(-(cells - shared) // (HALF * MOST_VECTORS - shared)), 1)
    parts += parts * size % 2  # two chains go in each pass
    vectors = max(-(-(cells + (parts - 1) * shared) // (parts * HALF)), 1)
    stride = max(vectors * HALF - shared, 0)
    origins = (np.arange(parts)[:, None] * stride * size + np.arange(size)).reshape(-1, 1, 2, 1)
    firsts = origins + size * (np.arange(vectors)[:, None, None] + vectors * np.arange(HALF))
    scores = np.zeros((symbols, firsts.max() + 2 * size), np.int8)
    scores[:, size - 1 : size - 1 + columns] = np.clip(np.rint(bits.T / UNIT), -128, 127)
    shape = len(firsts), symbols**size, vectors * 2 * HALF
    spare = np.empty(shape[0] * shape[1] * shape[2] + 64, np.int8)
    tables = spare[-spare.ctypes.data % 64 :][: len(spare) - 64].reshape(shape)
    _tabulate(scores, firsts.reshape(len(firsts), -1), size, tables)
    return WordTables(size, tables.reshape(*shape[:2], vectors, 2 * HALF))


def words_of(x: Bytes, size: int, symbols: int) -> Array:
    """The number of each word. `x` is a whole number of words long."""
    words = x[size - 1 :: size].astype(np.uint16)
    for place in range(size - 2, -1, -1):
        words *= symbols
        words += x[place::size]
    return words


@loop
def _peaks(
    tables: Array, words: Array, starts: Ints, ends: Ints, peaks: Bytes, joined: bool
) -> None:
    for n in range(len(tables)):
        raise_peaks(tables[n], words, starts, ends, peaks, joined)


def best_stretches(
    tables: WordTables, words: Array, starts: Ints, ends: Ints, joined: bool = False
) -> Floats:
    """In bits, for each span of `words`. If they are `joined`, a stretch counts where it ends."""
    peaks = np.zeros(len(starts), np.uint8)
    _peaks(tables.tables, words, starts, ends, peaks, joined)
    return peaks.astype(np.float64) * UNIT
