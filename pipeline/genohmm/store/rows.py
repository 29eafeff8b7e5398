"""A task's part in writing a store: its own whole chunks, each put in place durably."""

import json
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.core.buffer import default_buffer_prototype
from zarr.storage import MemoryStore

from genohmm_kernels.machine import Array, Ints

from .chunks import Checksums, reached_chunks, stored_checksums
from .durable import sync_path, write_through
from .layout import POSTERIOR_STEPS, SUMMARIES
from .summaries import bin_rows, summarise_rows

INCOMING = ".incoming"
"""Every chunk enters through this folder of the store, so taking it away stops all writers."""


class _Draft:
    """An array of the store that keeps its chunks in memory: zarr encodes, and we write."""

    def __init__(self, store: Path, name: str) -> None:
        self.store, self.name = store, name
        metadata = (store / name / "zarr.json").read_bytes()
        self.files: dict[str, Any] = {
            "zarr.json": default_buffer_prototype().buffer.from_bytes(metadata)
        }
        opened: Any = zarr.open_array(MemoryStore(self.files), mode="r+", zarr_format=3)
        # Even chunks of fill values are written, so that a missing one always means damage.
        self.array = zarr.Array(
            zarr.AsyncArray(opened.metadata, opened.store_path, {"write_empty_chunks": True})
        )

    def save(self, first: int, values: Array, reached: set[int]) -> None:
        self.array[first : first + len(values)] = values
        del self.files["zarr.json"]
        folders = set()
        for key, chunk in self.files.items():
            if int(key.split("/")[1]) in reached:
                path = self.store / self.name / key
                for folder in reversed(path.parents[: key.count("/")]):
                    folder.mkdir(exist_ok=True)  # never `parents`: the store may have moved on
                    folders |= {folder, folder.parent}
                aside = self.store / INCOMING / uuid.uuid4().hex
                write_through(aside, path, chunk.as_numpy_array().data)
        for folder in folders:
            sync_path(folder)


def write_rows(
    path: Path, rows: tuple[int, int], starts: Ints, sizes: Ints, columns: dict[str, Array]
) -> None:
    """Write whole chunks. Each column holds the pieces at `starts`, joined; the rest is fill."""
    first, last = rows
    for name, values in columns.items():
        draft = _Draft(path, name)
        array = draft.array
        if name == "posterior":
            values *= POSTERIOR_STEPS
            np.rint(values, out=values)
            values /= POSTERIOR_STEPS
        if len(values) < last - first:
            spread = np.full((last - first, *values.shape[1:]), array.fill_value, array.dtype, "F")
            for start, piece in zip(
                starts - first, np.split(values, np.cumsum(sizes)), strict=False
            ):
                spread[start : start + len(piece)] = piece
            values = spread
        reached = set(reached_chunks(np.stack([starts, starts + sizes], 1), array.chunks[0]))
        draft.save(first, values, reached)
        size = bin_rows(array.chunks[0])
        for summary, bins in summarise_rows(name, values, size).items():
            _Draft(path, summary).save(first // size, bins, reached)


def written_checksums(path: Path, rows: tuple[int, int], columns: Iterable[str]) -> Checksums:
    """Of the chunks that `write_rows` has left in `rows` for these columns."""
    keys = []
    for name in columns:
        metadata = json.loads((path / name / "zarr.json").read_bytes())
        length = metadata["chunk_grid"]["configuration"]["chunk_shape"][0]
        for n in range(rows[0] // length, -(-rows[1] // length)):
            if name == "posterior":
                keys += [f"{name}/c/{n}/{label}" for label in range(metadata["shape"][1])]
                keys += [f"{summary}/c/{n}/0" for summary in SUMMARIES[name]]
            else:
                keys += [f"{array}/c/{n}" for array in (name, *SUMMARIES[name])]
    return stored_checksums(path, keys)
