"""The genetic codes in which DNA can be searched for proteins."""

from itertools import product

from genohmm.errors import InputError

STANDARD = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"

_CHANGES = {
    1: {},
    2: {"AGA": "*", "AGG": "*", "ATA": "M", "TGA": "W"},
    4: {"TGA": "W"},
    5: {"AGA": "S", "AGG": "S", "ATA": "M", "TGA": "W"},
    6: {"TAA": "Q", "TAG": "Q"},
    11: {},
    25: {"TGA": "G"},
}


def amino_acids_of(code: int) -> bytes:
    """Of each codon from AAA to TTT, with * for a stop. `code` is the number of NCBI's table."""
    if code not in _CHANGES:
        raise InputError(
            f"--genetic-code cannot be {code}. Choose from {', '.join(map(str, _CHANGES))}."
        )
    codons = map("".join, product("ACGT", repeat=3))
    return "".join(map(_CHANGES[code].get, codons, STANDARD)).encode()
