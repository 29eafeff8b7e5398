"""Reading a finished store by rows, without ever mixing two results or taking damage for data."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from genohmm.alphabet import alphabet_spelt
from genohmm.errors import GenohmmError
from genohmm.files import PathLike
from genohmm.genome.genome import Contigs
from genohmm.model.model import Model
from genohmm.model.read import model_from_data
from genohmm.remote.urls import is_url, shown
from genohmm_kernels.arrays import Array

from .about import check_about, parse_about
from .checked import CheckedStore, Replaced
from .chunks import reached_chunks
from .codecs import codec_of
from .layout import SUMMARIES
from .places import find_place


class StoreReader:
    """`path` is a folder or a URL. As an attribute it is a `Path`, or the URL's public name."""

    def __init__(self, path: PathLike) -> None:
        self.path: Any = shown(path) if is_url(path) else Path(path).absolute()
        with suppress(Replaced):  # by an update at this very moment, so open the new one
            self._open(path)
            return
        self._open(path)

    def _open(self, path: PathLike) -> None:
        self.files = CheckedStore(find_place(path), str(self.path))
        name = shown(path)
        self.about: dict[str, Any] = check_about(parse_about(self.files.fetch("zarr.json")), name)
        try:
            self.group: Any = zarr.open_group(self.files, mode="r", zarr_format=3)
            self._arrays: dict[str, Any] = {}
            self._codecs = {
                name: codec_of(self.array(name).metadata.to_dict()) for name in SUMMARIES
            }
            rows = self.array("viterbi").chunks[0]
        except (ValueError, KeyError, TypeError) as error:
            raise GenohmmError(f"{name} is damaged: its zarr.json is unusable ({error}).") from None
        self.files.reached = frozenset(reached_chunks(self.read("regions"), rows))

    def array(self, name: str) -> Any:
        """The zarr array. Reading it raises on a damaged chunk, or if the store was replaced."""
        if name not in self._arrays:
            self._arrays[name] = self.group[name]
        return self._arrays[name]

    def read(self, name: str, selection: Any = ...) -> Array:
        found = self._from_one_chunk(name, selection) if name in SUMMARIES else None
        return np.asarray(self.array(name)[selection]) if found is None else found

    def _from_one_chunk(self, name: str, selection: Any) -> Array | None:
        """The quick way, for `rows` or `(rows, column)` that lie in one chunk. Otherwise None."""
        rows, *column = selection if isinstance(selection, tuple) and selection else (selection,)
        array = self.array(name)
        known = [n for n in column if isinstance(n, int) and 0 <= n < array.shape[-1]]
        if not isinstance(rows, slice) or not len(column) == len(known) == array.ndim - 1:
            return None
        (start, stop, step), length = rows.indices(array.shape[0]), array.chunks[0]
        number, first = divmod(start, length)
        if step != 1 or not 0 < stop - start <= length - first:
            return None
        if (file := self.files.checked("/".join(map(str, (name, "c", number, *column))))) is None:
            return None
        values = self._codecs[name].decode(file)
        return None if values is None else values[first:][: stop - start].copy()

    @cached_property
    def contigs(self) -> Contigs:
        # The first stores of this format had no circles, nor an array for them.
        is_circle = self.read("contig_circular") if "contig_circular" in self.group else False
        names = self.read("contig_id").tolist()
        units = alphabet_spelt(self.about["model"].get("alphabet", "dna")).units
        return Contigs(names, self.read("contig_length"), np.flatnonzero(is_circle), units)

    @cached_property
    def labels(self) -> list[str]:
        """The columns of `posterior`."""
        return list(self.read("label").tolist())

    @cached_property
    def model(self) -> Model:
        return model_from_data(self.about["model"], f"the model in {self.path}")

    @property
    def per_state(self) -> bool:
        return bool(self.about["provenance"]["settings"]["per_state"])
