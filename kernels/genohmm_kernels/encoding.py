"""Letters to symbols, and symbols to the codes that index emission tables."""

import numpy as np

from .arrays import Array, Bytes, Ints
from .chunks import Observations
from .compiling import kernel
from .hmm import Hmm
from .simd.bytes import BLOCK, replace_block

_COMMON = tuple(np.uint8(letter) for letter in b"ACGTNacgtn")


@kernel
def translate(letters: Bytes, table: Bytes, symbols: Bytes) -> int:
    """Look every letter up in the 256-entry `table`. Returns 128 if any entry was 128 or more.

    Comparisons vectorise where look-ups do not, so a block of the commonest letters takes those.
    """
    t, c = table, _COMMON
    upper = t[c[0]], t[c[1]], t[c[2]], t[c[3]], t[c[4]]
    meanings = upper + (t[c[5]], t[c[6]], t[c[7]], t[c[8]], t[c[9]])  # noqa: RUF005
    seen = 0
    for first in range(0, len(letters), BLOCK):
        last = min(first + BLOCK, len(letters))
        if last - first < BLOCK or not replace_block(letters, symbols, first, _COMMON, meanings):
            for position in range(np.uint64(first), np.uint64(last)):
                symbols[position] = table[letters[position]]
                seen |= symbols[position]
    return seen & 128


@kernel
def code_at(symbols: Bytes, position: int, origin: int, order: int, unknown: int) -> int:
    """A symbol with its context, in base `unknown + 1`, the oldest symbol most significant.

    Context that reaches before `origin`, the sequence's start, is unknown.
    """
    code = 0
    for earlier in range(position - order, position + 1):
        code = code * (unknown + 1) + (symbols[earlier] if earlier >= origin else unknown)
    return code


@kernel
def _fill_codes(
    symbols: Bytes, begin: Ints, end: Ints, origin: Ints, order: int, unknown: int, codes: Array
) -> None:
    """code[t] = (code[t - 1] less its oldest symbol) * (unknown + 1) + symbol[t]."""
    oldest = (unknown + 1) ** order
    for chunk in range(len(begin)):
        whole = min(begin[chunk] + order + 1, end[chunk])
        for position in range(begin[chunk], whole):
            codes[position] = code = code_at(symbols, position, origin[chunk], order, unknown)
        for position in range(whole, end[chunk]):
            dropped = symbols[np.uint64(position - order - 1)] * oldest
            code = (code - dropped) * (unknown + 1) + symbols[np.uint64(position)]
            codes[np.uint64(position)] = code


def word_codes(symbols: Bytes, order: int, unknown: int) -> Array:
    """`code_at` for every position of one sequence."""
    codes, first = np.empty(len(symbols), np.uint64), np.zeros(1, np.int64)
    _fill_codes(symbols, first, first + len(symbols), first, order, unknown, codes)
    return codes


def codes_of(hmm: Hmm, observations: Observations) -> Array:
    """`code_at` for every position of the chunks, with its classes as higher digits."""
    symbols, chunks = observations.symbols, observations.chunks
    codes = np.empty(len(symbols), np.uint64)
    _fill_codes(symbols, chunks.begin, chunks.end, chunks.origin, hmm.order, hmm.symbols, codes)
    if observations.classes is not None:
        own = slice(chunks.begin[0], chunks.end[-1])
        codes[own] += observations.classes[own] * np.uint64((hmm.symbols + 1) ** (hmm.order + 1))
    return codes
