"""Summaries of bins of rows, from which a whole chromosome is drawn."""

import numpy as np

from genohmm_kernels.machine import Array

_BIN_ROWS = 1 << 10


def bin_rows(chunk_rows: int) -> int:
    """Both are powers of two, so a chunk holds whole bins."""
    return min(_BIN_ROWS, chunk_rows)


def summarise_rows(name: str, values: Array, size: int) -> dict[str, Array]:
    """The summaries of rows of array `name`, in bins of `size`. NaN where there is nothing."""
    starts = np.arange(0, len(values), size)
    with np.errstate(invalid="ignore"):
        if name == "posterior":
            total, rows = np.add.reduceat(values, starts), np.diff(starts, append=len(values))
            if np.isnan(total).any():
                total = np.add.reduceat(np.nan_to_num(values), starts)
                rows = _count(~np.isnan(values[:, 0]), size)
            return {"bin_mean": total / rows[:, None], "bin_max": np.fmax.reduceat(values, starts)}
        if name == "sequence":
            upper = values & np.uint8(0xDF)
            strong = _count((upper == ord("C")) | (upper == ord("G")), size)
            weak = _count((upper == ord("A")) | (upper == ord("T")) | (upper == ord("U")), size)
            return {"bin_gc": strong / (strong + weak)}
    return {}


def _count(flags: Array, size: int) -> Array:
    octets = np.bitwise_count(np.packbits(flags))
    return np.add.reduceat(octets, np.arange(0, len(octets), size // 8), dtype=np.int64)
