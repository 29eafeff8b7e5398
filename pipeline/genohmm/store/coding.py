"""Encoding and decoding the chunks along the genome, in the caller's own thread.

zarr would hand each chunk between three threads, which costs more than compressing it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numcodecs import Blosc, Zstd

from genohmm_kernels.machine import Array

from .chunks import body_of, checksum_for

_SHUFFLES = {"shuffle": Blosc.SHUFFLE, "bitshuffle": Blosc.BITSHUFFLE}


@dataclass(frozen=True)
class Coding:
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

    def decode(self, file: bytes) -> Array:
        values = np.empty(self.chunk, self.fill.dtype)
        self.codec.decode(body_of(file), values)
        return values


def coding_of(metadata: Mapping[str, Any]) -> Coding:
    """From the `zarr.json` of an array that `create_store` has made."""
    _, compressor, _ = metadata["codecs"]
    how = compressor["configuration"]
    if compressor["name"] == "blosc":
        codec = Blosc(how["cname"], how["clevel"], _SHUFFLES[how["shuffle"]])
    else:
        codec = Zstd(how["level"])
    fill = np.dtype(metadata["data_type"]).type(metadata["fill_value"])
    return Coding(tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"]), fill, codec)
