"""A task's part in writing a store: its own whole chunks, each put in place durably."""

import json
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

import google_crc32c
import numpy as np
from numcodecs import Blosc, Zstd

from genohmm_kernels.machine import Array, Ints

from .chunks import Checksums, reached_chunks, stored_checksums
from .durable import sync_path, write_through
from .layout import POSTERIOR_STEPS, SUMMARIES
from .summaries import bin_rows, summarise_rows

INCOMING = ".incoming"
"""Every chunk enters through this folder of the store, so taking it away stops all writers."""


_SHUFFLES = {"shuffle": Blosc.SHUFFLE, "bitshuffle": Blosc.BITSHUFFLE}


class _Target:
    """An array of the store, whose chunks are encoded here, as its metadata says.

    zarr would hand each chunk between three threads, which costs more than compressing it.
    """

    def __init__(self, store: Path, name: str) -> None:
        self.store, self.name = store, name
        metadata = json.loads((store / name / "zarr.json").read_bytes())
        self.chunk = metadata["chunk_grid"]["configuration"]["chunk_shape"]
        self.dtype = np.dtype(metadata["data_type"])
        self.fill = self.dtype.type(metadata["fill_value"])
        how = metadata["codecs"][1]["configuration"]
        if metadata["codecs"][1]["name"] == "blosc":
            self.codec = Blosc(how["cname"], how["clevel"], _SHUFFLES[how["shuffle"]])
        else:
            self.codec = Zstd(how["level"])

    def _encode(self, values: Array) -> bytes:
        whole = np.ascontiguousarray(values, self.dtype)
        if len(values) < self.chunk[0]:
            whole = np.full(self.chunk, self.fill)
            whole[: len(values)] = values
        data = self.codec.encode(whole)
        return bytes(data + google_crc32c.value(data).to_bytes(4, "little"))

    def save(self, first: int, values: Array, reached: Iterable[int]) -> Iterator[Path]:
        """Write the `reached` chunks, yielding the files and folders that are yet to be flushed.

        Even chunks of fill values are written, so that a missing one always means damage.
        """
        length = self.chunk[0]
        for n in reached:
            rows, key = values[n * length - first :][:length], f"c/{n}"
            parts = {key: rows}
            if rows.ndim == 2:
                columns = np.split(rows, rows.shape[1] // self.chunk[1], 1)
                parts = {f"{key}/{m}": part for m, part in enumerate(columns)}
            for key, part in parts.items():
                path = self.store / self.name / key
                for folder in reversed(path.parents[: key.count("/")]):
                    folder.mkdir(exist_ok=True)  # never `parents`: the store may have moved on
                    yield from (folder, folder.parent)
                aside = self.store / INCOMING / uuid.uuid4().hex
                write_through(aside, path, self._encode(part), False)
                yield path


def write_rows(
    path: Path, rows: tuple[int, int], starts: Ints, sizes: Ints, columns: dict[str, Array]
) -> None:
    """Write whole chunks. Each column holds the pieces at `starts`, joined; the rest is fill."""
    first, last = rows
    written: set[Path] = set()
    for name, values in columns.items():
        target = _Target(path, name)
        if name == "posterior":  # float32 has steps of just the size wanted, from here on up
            values += 2.0**23 / POSTERIOR_STEPS
            values -= 2.0**23 / POSTERIOR_STEPS
        if len(values) < last - first:
            spread = np.full((last - first, *values.shape[1:]), target.fill, order="F")
            pieces = np.split(values, np.cumsum(sizes))
            for start, piece in zip(starts - first, pieces, strict=False):
                spread[start : start + len(piece)] = piece
            values = spread
        reached = list(reached_chunks(np.stack([starts, starts + sizes], 1), target.chunk[0]))
        written.update(target.save(first, values, reached))
        size = bin_rows(target.chunk[0])
        for summary, bins in summarise_rows(name, values, size).items():
            written.update(_Target(path, summary).save(first // size, bins, reached))
    # Together at the end: by now the disk has much of it, and one commit serves for all.
    for file in written:
        sync_path(file)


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
