"""Letters to symbols, and symbols to the codes that index emission tables."""

import numpy as np

from .compiling import kernel
from .machine import Array, Bytes, Ints


@kernel
def translate(letters: Bytes, table: Bytes, symbols: Bytes) -> int:
    """Look every letter up in the 256-entry `table`. Returns the bitwise or of the symbols."""
    seen = np.uint8(0)
    for position in range(len(letters)):
        symbol = table[letters[position]]
        symbols[position] = symbol
        seen |= symbol
    return int(seen)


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
def fill_codes(
    symbols: Bytes, begin: Ints, end: Ints, origin: Ints, order: int, unknown: int, codes: Array
) -> None:
    """Write `code_at` for every position of every chunk."""
    for chunk in range(len(begin)):
        for position in range(begin[chunk], end[chunk]):
            codes[position] = code_at(symbols, position, origin[chunk], order, unknown)
