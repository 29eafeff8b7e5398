"""Encoding and decoding the chunks along the genome, in the caller's own thread.

zarr would hand each chunk between three threads, which costs more than compressing it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numcodecs import Blosc, Zstd

from genohmm_kernels.arrays import Array

from .chunks import body_of, checksum_for

_SHUFFLES = {"shuffle": Blosc.SHUFFLE, "bitshuffle": Blosc.BITSHUFFLE}


@dataclass(frozen=True)
class ChunkCodec:
    """Of one array."""

    chunk: tuple[int, ...]
    fill: np.generic
    codec: Any

    def encode(self, values: Array) -> tuple[bytes, bytes]:
        """A chunk's file as its body and its checksum. Too few values are filled up."""
        whole = np.ascontiguousarray(values, self.fill.dtype)
        if len(values) < self.chunk[0]:
            whole = np.full(self.chunk, self.fill)
            whole[: len(values)] = values.reshape(-1, *self.chunk[1:])
        body = self.codec.encode(whole)
        return body, checksum_for(body)

    def decode(self, file: bytes) -> Array | None:
        """Flat and read-only. None if it is not of a chunk's size."""
        raw = self.codec.decode(body_of(file))
        is_whole = len(raw) == math.prod(self.chunk) * self.fill.itemsize
        return np.frombuffer(raw, self.fill.dtype) if is_whole else None


def compressor_of(entry: Mapping[str, Any]) -> Any:
    """From its entry among an array's `codecs`."""
    how = entry["configuration"]
    if entry["name"] == "blosc":
        return Blosc(how["cname"], how["clevel"], _SHUFFLES[how["shuffle"]])
    return Zstd(how["level"])


def codec_of(metadata: Mapping[str, Any]) -> ChunkCodec:
    """From the `zarr.json` of an array that `create_store` has made. Else a ValueError."""
    layout, compressor, checksum = metadata["codecs"]
    is_ours = layout.get("configuration", {}).get("endian", "little") == "little"
    names = (layout["name"], compressor["name"], checksum["name"])
    if not is_ours or names not in (("bytes", "blosc", "crc32c"), ("bytes", "zstd", "crc32c")):
        raise ValueError("its codecs are not those that genohmm writes")
    fill = np.dtype(metadata["data_type"]).type(metadata["fill_value"])
    return ChunkCodec(
        tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"]),
        fill,
        compressor_of(compressor),
    )
