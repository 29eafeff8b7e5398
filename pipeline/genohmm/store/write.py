"""The driver's part in writing a store: creating it, and finishing it once tasks have filled it."""

import json
import os
import shutil
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec, ZstdCodec
from zarr.storage import LocalStore

from genohmm.errors import GenohmmError
from genohmm.genome.genome import Genome
from genohmm.genome.regions import Regions
from genohmm.model.model import Model
from genohmm_kernels.arrays import Array, Floats

from .chunks import Checksums, needed_keys, store_digest, stored_checksums
from .codecs import compressor_of
from .durable import sync_path
from .layout import ATTRIBUTE, FORMAT, INCOMING, ROW_ARRAYS, bin_rows

_TABLE_ROWS = 1 << 18
_COMPRESSORS: dict[str, Any] = {
    "posterior": BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"),
    "viterbi": ZstdCodec(level=1),
    # Few bits of a letter vary.
    "sequence": BloscCodec(cname="lz4", clevel=5, shuffle="bitshuffle"),
}


def stored_size(name: str, values: Array) -> int:
    """The bytes that `values` would take in a chunk of the array `name`."""
    compressor = _COMPRESSORS[name]
    if isinstance(compressor, BloscCodec):
        compressor = replace(compressor, typesize=values.itemsize)
    return len(compressor_of(compressor.to_dict()).encode(values))


def _group(path: Path, mode: Literal["w-", "r+"]) -> zarr.Group:
    # Never mode "w", which empties any folder, and never a str, which zarr may cut at '#' or '?'.
    return zarr.open_group(LocalStore(path), mode=mode, zarr_format=3, use_consolidated=False)


def _add_table(group: zarr.Group, name: str, values: Any, *dimensions: str) -> None:
    is_text = isinstance(values, list)
    data = np.array(values, dtype=object) if is_text else values
    array = group.create_array(
        name,
        shape=data.shape,
        dtype=str if is_text else data.dtype,
        chunks=(min(max(len(data), 1), _TABLE_ROWS), *data.shape[1:]),
        compressors=[ZstdCodec(level=1), Crc32cCodec()],
        dimension_names=dimensions,
        config={"write_empty_chunks": True},
    )
    array[...] = data


def create_store(
    path: Path, genome: Genome, regions: Regions, model: Model, per_state: bool, rows: int
) -> None:
    """Everything but the rows and the scores. `rows` is the length of a chunk."""
    group, contigs = _group(path, "w-"), genome.contigs
    group.attrs[ATTRIBUTE] = {"format": FORMAT, "complete": False}
    (path / INCOMING).mkdir()
    labels = model.state_names if per_state else model.labels
    _add_table(group, "contig_id", contigs.names, "contig")
    _add_table(group, "contig_length", contigs.lengths, "contig")
    _add_table(group, "contig_offset", contigs.offsets, "contig")
    _add_table(group, "contig_circular", contigs.turns > 0, "contig")
    _add_table(group, "label", labels, "label")
    _add_table(group, "state", model.state_names, "state")
    # For readers that have no arrays of strings, such as tensorstore.
    names = {"contig_id": contigs.names, "label": labels, "state": model.state_names}
    _add_table(group, "names_json", np.frombuffer(json.dumps(names).encode(), np.uint8), "byte")
    _add_table(group, "gaps", genome.gaps, "gap", "bound")
    _add_table(group, "regions", regions.rows(contigs), "region", "bound")
    state_type = np.min_scalar_type(len(model.states))
    for name, shape, dtype, fill in (
        ("posterior", (contigs.total, len(labels)), np.float32, np.nan),
        ("viterbi", (contigs.total,), state_type, np.iinfo(state_type).max),
        ("sequence", (contigs.total,), np.uint8, 0),
    ):
        group.create_array(
            name,
            shape=shape,
            dtype=dtype,
            fill_value=fill,
            chunks=(rows, 1)[: len(shape)],
            compressors=[_COMPRESSORS[name], Crc32cCodec()],
            dimension_names=("position", "label")[: len(shape)],
        )
    size = bin_rows(rows)
    for name in ("bin_mean", "bin_max", "bin_gc"):
        columns = () if name == "bin_gc" else (len(labels),)
        group.create_array(
            name,
            shape=(-(-contigs.total // size), *columns),
            dtype=np.float32,
            fill_value=np.nan,
            chunks=(rows // size, *columns),
            compressors=[_COMPRESSORS["posterior"], Crc32cCodec()],
            dimension_names=("bin", "label")[: 1 + len(columns)],
            attributes={"rows_per_bin": size},
        )


def finish_store(
    path: Path, scores: dict[str, Floats], about: dict[str, Any], proved: Checksums | None = None
) -> None:
    """Shut out the workers, and mark the store as whole if it has every chunk.

    `proved` are the chunks as written by the tasks whose seams held.
    """
    _shut_out_workers(path)
    group = _group(path, "r+")
    for name, values in scores.items():
        _add_table(group, name, values, "contig")
    needed = needed_keys(group)
    found = stored_checksums(path, needed)
    for key in needed:
        if key not in found or (proved is not None and proved.get(key, found[key]) != found[key]):
            raise GenohmmError(
                f"{path / key} is not as its task wrote it. Run the job again, to redo that task."
            )
    _add_table(group, "digest", [""], "digest")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(LocalStore(path))
    # zarr would copy and indent a large model again and again, which takes longer than a small job.
    root = json.loads((path / "zarr.json").read_bytes())
    root["attributes"][ATTRIBUTE] = {"format": FORMAT, "complete": True, **about}
    (path / "zarr.json").write_bytes(text := json.dumps(root).encode())
    digest: Any = group["digest"]
    digest[0] = store_digest(text, found)
    _sync_tables(path)


def _shut_out_workers(path: Path) -> None:
    """A worker that was given up for dead may wake and write. Now it has nowhere to."""
    closed = (path / INCOMING).rename(path / f"{INCOMING}-closed")
    shutil.rmtree(closed, ignore_errors=True)


def _sync_tables(path: Path) -> None:
    """Flush all that the driver wrote; tasks flush their own chunks."""
    for folder, folders, files in os.walk(path):
        if Path(folder).name in ROW_ARRAYS and Path(folder).parent == path:
            folders.clear()
        for name in (*files, "."):
            sync_path(Path(folder, name))
