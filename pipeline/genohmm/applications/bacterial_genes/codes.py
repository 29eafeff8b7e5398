"""Genetic codes. Codons index arrays of shape (4, 4, 4), with bases in the order ACGT."""

import numpy as np

from genohmm.errors import InputError
from genohmm.model.model import Model
from genohmm_kernels.arrays import Array, Bytes, Floats

CODES = (11, 4)
STARTS = ("ATG", "GTG", "TTG")
_STANDARD = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"


def index_of(codon: str) -> tuple[int, ...]:
    return tuple(map("ACGT".index, codon))


def codon_weights(weights: dict[str, float]) -> Floats:
    table = np.zeros((4, 4, 4))
    for codon, weight in weights.items():
        table[index_of(codon)] = weight
    return table


def amino_acids(code: int) -> Array:
    """(4, 4, 4) letters, with * for a stop."""
    letters = np.array(list(_STANDARD)).reshape(4, 4, 4)
    if code == 4:
        letters[index_of("TGA")] = "W"
    return letters


def is_stop(code: int) -> Array:
    return np.asarray(amino_acids(code) == "*")


def codons_of(bases: Bytes) -> Bytes:
    """The codon that begins at each base, flat in (5, 5, 5), since base 4 is unknown."""
    return bases[:-2] * np.uint8(25) + bases[1:-1] * np.uint8(5) + bases[2:]


def with_unknown(table: Array, value: object) -> Array:
    """A table of codons for `codons_of` to index, with `value` where a base is unknown."""
    wide = np.full((5, 5, 5), value, table.dtype)
    wide[:4, :4, :4] = table
    return wide.ravel()


def coding_tables(model: Model) -> tuple[Floats, ...]:
    """The emissions at the three codon positions of a typical forward gene."""
    for state in model.states:
        if state.label == "forward" and len(state.emit) == 3 and len(state.emit[2]) >= 16:
            return state.emit
    raise InputError(
        "A model of kind bacterial-genes needs a state labelled 'forward' whose emissions cycle "
        "through three codon positions, at order 2 or more. Add one, or remove 'kind'."
    )


def code_of(model: Model) -> int:
    """A model's genetic code shows in whether its genes may hold TGA."""
    third = coding_tables(model)[2].reshape(-1, 4, 4, 4).sum(0)
    return 4 if third[index_of("TGA")] else 11
