"""A finished result, as Python users see it."""

from pathlib import Path
from typing import Any

from genohmm.errors import InputError
from genohmm.files import PathLike
from genohmm.genome.regions import find_contig
from genohmm.model.model import Model
from genohmm.store.reader import StoreReader
from genohmm_kernels.machine import Array


class Result:
    """Coordinates are 0-based and half-open. Reads raise if the store has been replaced."""

    def __init__(self, path: PathLike) -> None:
        self._reader = StoreReader(path)

    @property
    def path(self) -> Path:
        return self._reader.path

    @property
    def contigs(self) -> dict[str, int]:
        """Lengths by name, in file order."""
        contigs = self._reader.contigs
        return dict(zip(contigs.names, contigs.lengths.tolist(), strict=True))

    @property
    def labels(self) -> list[str]:
        """The columns of `posterior`."""
        return list(self._reader.labels)

    @property
    def states(self) -> list[str]:
        """What the values of `viterbi` stand for."""
        return self.model.state_names

    @property
    def model(self) -> Model:
        """The model that decoded it; after `run`, the trained one."""
        return self._reader.model

    @property
    def history(self) -> list[dict[str, Any]]:
        return list(self._reader.about["history"])

    @property
    def converged(self) -> bool | None:
        """None if the model was not trained."""
        return self._reader.about["converged"]  # type: ignore[no-any-return]

    def _rows(self, contig: str, start: int, end: int | None) -> slice:
        contigs = self._reader.contigs
        number = find_contig(contigs, contig)
        offset, length = int(contigs.offsets[number]), int(contigs.lengths[number])
        end = length if end is None else end
        if not 0 <= start <= end <= length:
            raise InputError(f"{start:,} to {end:,} is not within {contig}, of length {length:,}.")
        return slice(offset + start, offset + end)

    def posterior(self, contig: str, start: int = 0, end: int | None = None) -> Array:
        """(position, label) float32; NaN outside the regions that were decoded."""
        return self._reader.read("posterior", self._rows(contig, start, end))

    def viterbi(self, contig: str, start: int = 0, end: int | None = None) -> Array:
        """(position,) indices into `states`."""
        return self._reader.read("viterbi", self._rows(contig, start, end))

    def __repr__(self) -> str:
        return f"<Result at {self.path}: labels {self.labels}>"


def open(path: PathLike) -> Result:
    """Open a finished result. This starts no cluster and compiles nothing."""
    return Result(path)
