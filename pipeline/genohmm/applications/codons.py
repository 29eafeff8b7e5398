"""The standard code and the pairing of bases, which the applications share."""

from functools import cache
from itertools import product

import numpy as np

COMPLEMENT = np.array([3, 2, 1, 0, 4], np.uint8)
"""Of the codes of A, C, G, T and an unknown base."""

STANDARD = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"
"""The amino acid of each codon from AAA to TTT, with * for a stop."""

_MEANINGS = {
    "A": "A", "C": "C", "G": "G", "T": "T", "U": "T", "R": "AG", "Y": "CT", "S": "CG", "W": "AT",
    "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG",
}  # fmt: skip
_PLAIN = dict(zip(product("ACGT", repeat=3), STANDARD, strict=True))
_EITHER = {"RAY": "B", "SAR": "Z"}


@cache
def _amino_acid(codon: str) -> str:
    spellings = product(*(_MEANINGS.get(letter, "ACGT") for letter in codon))
    possible = {_PLAIN[one, two, three] for one, two, three in spellings}
    return possible.pop() if len(possible) == 1 else _EITHER.get(codon, "X")


def translate(letters: str) -> str:
    """The whole codons of upper-case letters. As in gffread, GCN is A, since all that it could be
    are, and GNC is X."""
    return "".join([_amino_acid(letters[n : n + 3]) for n in range(0, len(letters) - 2, 3)])
