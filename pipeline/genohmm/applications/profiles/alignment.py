"""A multiple alignment, as it was read."""

from dataclasses import dataclass, field

import numpy as np

from genohmm.errors import InputError
from genohmm_kernels.arrays import Array, Bytes

GAPS = b"-._~"
LETTERS = bytes(range(ord("A"), ord("Z") + 1)) + bytes(range(ord("a"), ord("z") + 1)) + b"*?"


@dataclass(frozen=True, eq=False)
class Alignment:
    name: str
    place: str  # its file and line, for messages
    rows: Bytes  # (sequence, column) letters and gaps
    names: tuple[str, ...] = ()  # of the rows
    reference: Array | None = None  # whether the file marks each column as a match state
    accession: str = ""
    description: str = ""
    cutoffs: dict[str, tuple[float, float]] = field(default_factory=dict)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


def is_residue(letters: Bytes) -> Array:
    table = np.ones(256, bool)
    table[list(GAPS + b"*")] = False
    return table[letters]
