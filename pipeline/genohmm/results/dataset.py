"""A contig as an xarray dataset that reads through the store's checks, and needs no dask."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from genohmm.genome.regions import find_contig
from genohmm_kernels.arrays import Array

from .reader import ResultReader


class _ContigArray(BackendArray):
    def __init__(self, reader: ResultReader, name: str, rows: range) -> None:
        self.reader, self.name, self.rows = reader, name, rows
        stored = reader.array(name)
        self.shape, self.dtype = (len(rows), *stored.shape[1:]), np.dtype(stored.dtype)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        rows = self.rows[key[0]]
        first = slice(rows.start, rows.stop, rows.step) if isinstance(rows, range) else rows
        return self.reader.read(self.name, (first, *key[1:]))


def contig_dataset(reader: ResultReader, contig: str) -> xr.Dataset:
    contigs = reader.contigs
    number = find_contig(contigs, contig)
    offset, length = int(contigs.offsets[number]), int(contigs.lengths[number])

    def lazy(name: str) -> Any:
        rows = range(offset, offset + length)
        return indexing.LazilyIndexedArray(_ContigArray(reader, name, rows))

    return xr.Dataset(
        {
            "posterior": xr.Variable(("position", "label"), lazy("posterior")),
            "viterbi": xr.Variable("position", lazy("viterbi")),
        },
        coords={
            "position": pd.RangeIndex(length),
            "label": reader.labels,
            "state": reader.model.state_names,
        },
        attrs={"contig": contigs.names[number]},
    )
