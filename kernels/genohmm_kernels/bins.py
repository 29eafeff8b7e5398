"""Summaries of bins of rows, from which a whole chromosome is drawn. NaN where there is nothing."""

from typing import Any

import numpy as np

from .arrays import Array, Bytes
from .compiling import kernel


@kernel
def round_and_bin(values: Array, steps: int, size: int, means: Array, peaks: Array) -> None:
    """Round float32 probabilities to multiples of 1 / `steps`, in place, and summarise them.

    `steps` is a power of two, and `steps * size` is under 2**32. A NaN stays, and is not counted.
    """
    # From here on up, float32 has steps of just the size wanted, and its low bits count them.
    shift = np.float32(2.0**23 / steps)
    zero, most = shift.view(np.uint32), np.uint32(steps)
    for number in range(len(means)):
        part = values[number * size : (number + 1) * size]
        total: Any = np.uint32(0)
        top, count = total, total
        for n in range(len(part)):
            shifted = np.float32(part[n] + shift)
            part[n] = shifted - shift
            level = np.uint32(shifted.view(np.uint32) - zero)
            count = np.uint32(count + np.uint32(level <= most))
            level = level if level <= most else np.uint32(0)
            total, top = np.uint32(total + level), max(top, level)
        means[number] = total / steps / count
        peaks[number] = top / steps if count else np.nan


@kernel
def bin_gc(letters: Bytes, size: int, shares: Array) -> None:
    """G and C as a share of A, C, G, T and U, in either case. `size` is under 2**16."""
    for number in range(len(shares)):
        part = letters[number * size : (number + 1) * size]
        strong: Any = np.uint16(0)
        weak = strong
        for n in range(len(part)):
            upper = part[n] & 0xDF
            strong = np.uint16(strong + ((upper == 67) | (upper == 71)))
            weak = np.uint16(weak + ((upper == 65) | (upper == 84) | (upper == 85)))
        shares[number] = strong / (strong + weak)
