"""Format 1 of the store, as docs/store.md describes it."""

FORMAT = 1
ATTRIBUTE = "genohmm"

SUMMARIES = {"posterior": ("bin_mean", "bin_max"), "viterbi": (), "sequence": ("bin_gc",)}
ROW_ARRAYS = (*SUMMARIES, *(name for names in SUMMARIES.values() for name in names))
"""What tasks write. Chunk n of each covers the same rows, and exists if a region reaches them."""

DIGEST_KEY = "digest/c/0"
"""The one small file that tells any two results apart."""

INCOMING = ".incoming"
"""Every chunk enters through this folder of the store, so taking it away stops all writers."""

POSTERIOR_STEPS = 1 << 16
"""Posteriors are multiples of 1 / this: within 7.7e-6 of exact, and a quarter of the size."""

_MOST_ROWS = 1 << 20
_MOST_CELLS = 1 << 24  # rows x labels that one task must hold
_USUAL_LEAST_ROWS = 1 << 18
_LEAST_ROWS = 16
_BIN_ROWS = 1 << 10


def chunk_rows(total: int, labels: int, chunk_size: int | None) -> int:
    """The rows in a chunk of the store: a power of two, small enough to give workers 16 tasks.

    A small `chunk_size` can shorten the chunks of a small genome only, never multiply its files.
    """
    least = min(chunk_size or _USUAL_LEAST_ROWS, _USUAL_LEAST_ROWS)
    rows = min(max(total // 16, least, _LEAST_ROWS), _MOST_ROWS, _MOST_CELLS // labels)
    return 1 << (rows.bit_length() - 1)


def bin_rows(chunk_rows: int) -> int:
    """Both are powers of two, so a chunk holds whole bins."""
    return min(_BIN_ROWS, chunk_rows)
