"""A task's part in writing a store: its own whole chunks, each put in place durably."""

import json
import os
import uuid
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np

from genohmm_kernels.arrays import Array, Ints
from genohmm_kernels.bins import bin_gc, round_and_bin

from .chunks import Checksums, reached_chunks
from .codecs import ChunkCodec, codec_of
from .durable import sync_path, write_through
from .layout import INCOMING, POSTERIOR_STEPS, SUMMARIES, bin_rows


def _chunks(name: str, rows: Array, size: int) -> Iterator[tuple[str, str, Array]]:
    """What one chunk's length of rows gives: (array, the end of the chunk's key, values)."""
    bins = -(-len(rows) // size)
    if name == "posterior":
        means, peaks = np.empty((2, rows.shape[1], bins), np.float32)
        for label, column in enumerate(map(np.ascontiguousarray, rows.T)):
            round_and_bin(column, POSTERIOR_STEPS, size, means[label], peaks[label])
            yield name, f"/{label}", column
        yield from (("bin_mean", "/0", means.T), ("bin_max", "/0", peaks.T))
        return
    yield name, "", rows
    if name == "sequence":
        bin_gc(rows, size, shares := np.empty(bins, np.float32))
        yield "bin_gc", "", shares


def _flush(paths: set[str]) -> None:
    for path in paths:
        sync_path(path, forget=True)


class RowWriter:
    """For the whole chunks in `rows`. Those that the pieces at `starts` reach are written.

    Even chunks of fill values are, so that a missing one always means damage. A thread flushes each
    column while the caller works out the next, and all are on the disk once the `with` has ended.
    """

    def __init__(self, store: Path, rows: tuple[int, int], starts: Ints, sizes: Ints) -> None:
        self._store, self._rows, self._starts, self._sizes = store, rows, starts, sizes
        self._flusher = ThreadPoolExecutor(1, "genohmm-flush")
        self._flushes: list[Future[None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._flusher.shutdown(cancel_futures=failure is not None)
        for flush in [] if failure else self._flushes:
            flush.result()

    def write(self, name: str, joined: Array) -> Checksums:
        """`joined` holds the pieces, end to end. Posteriors may be rounded in place."""
        codecs = {array: self._codec(array) for array in (name, *SUMMARIES[name])}
        values, length = self._spread(joined, codecs[name].fill), codecs[name].chunk[0]
        ranges = np.stack([self._starts, self._starts + self._sizes], 1)
        written: Checksums = {}
        touched: set[str] = set()
        for number in reached_chunks(ranges, length):
            rows = values[number * length - self._rows[0] :][:length]
            for array, ending, part in _chunks(name, rows, bin_rows(length)):
                key, (body, checksum) = f"{array}/c/{number}{ending}", codecs[array].encode(part)
                self._put(key, body, checksum, touched)
                written[key] = checksum
        self._flushes.append(self._flusher.submit(_flush, touched))
        return written

    def _codec(self, array: str) -> ChunkCodec:
        return codec_of(json.loads((self._store / array / "zarr.json").read_bytes()))

    def _spread(self, joined: Array, fill: np.generic) -> Array:
        first, last = self._rows
        if len(joined) == last - first:
            return joined
        spread = np.full((last - first, *joined.shape[1:]), fill, order="F")
        pieces = np.split(joined, np.cumsum(self._sizes))
        for start, piece in zip(self._starts - first, pieces, strict=False):
            spread[start : start + len(piece)] = piece
        return spread

    def _put(self, key: str, body: bytes, checksum: bytes, touched: set[str]) -> None:
        """Adds the files and folders that it changes to `touched`."""
        array, *folders, _ = key.split("/")
        touched.add(folder := f"{self._store}/{array}")
        for name in folders:
            if (folder := f"{folder}/{name}") not in touched:
                with suppress(FileExistsError):
                    os.mkdir(folder)  # never its parents too: the store may have moved on
                touched.add(folder)
        touched.add(path := f"{self._store}/{key}")
        aside = f"{self._store}/{INCOMING}/{uuid.uuid4().hex}"
        write_through(aside, path, body, checksum, wait=False)
