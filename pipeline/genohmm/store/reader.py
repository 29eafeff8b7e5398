"""Reading a finished store by rows, without ever mixing two results."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.storage import LocalStore

from genohmm.errors import GenohmmError, InputError
from genohmm.files import PathLike
from genohmm.genome.genome import Contigs
from genohmm.model.model import Model
from genohmm.model.read import model_from_data
from genohmm_kernels.machine import Array

from .about import check_about, find_about


class StoreReader:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        if not self.path.exists():
            unfinished = Path(f"{self.path}.work").exists()
            cause = (
                "is unfinished: its job is running or was stopped"
                if unfinished
                else "does not exist"
            )
            raise InputError(f"{path} {cause}.")
        self._stamp = self._current_stamp()
        self.about: dict[str, Any] = check_about(find_about(self.path), path)
        self._group = zarr.open_group(LocalStore(self.path, read_only=True), mode="r")

    def _current_stamp(self) -> tuple[int, int] | None:
        try:
            stat = (self.path / "zarr.json").stat()
        except OSError:
            return None
        return stat.st_ino, stat.st_mtime_ns

    def array(self, name: str) -> Any:
        """The zarr array, for its shape and chunks. Read through `read`."""
        return self._group[name]

    def read(self, name: str, selection: Any = ...) -> Array:
        try:
            return np.asarray(self.array(name)[selection])
        finally:
            if self._current_stamp() != self._stamp:
                raise GenohmmError(f"{self.path} was replaced or removed. Open it again.")

    @cached_property
    def contigs(self) -> Contigs:
        return Contigs(self.read("contig_id").tolist(), self.read("contig_length"))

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
