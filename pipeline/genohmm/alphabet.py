"""Which letters a sequence may hold, and the symbol that each stands for."""

from dataclasses import dataclass

import numpy as np

from genohmm_kernels.arrays import Bytes

INVALID = 128
"""In a lookup table, the symbol of a letter that the alphabet does not allow."""


@dataclass(frozen=True)
class Alphabet:
    name: str  # as written in a model file
    symbols: str  # upper case
    unknown: str = ""

    def __len__(self) -> int:
        return len(self.symbols)

    @property
    def is_dna(self) -> bool:
        return self.name == "dna"

    @property
    def ignored(self) -> bytes:
        """White space, and digits as position numbers unless some symbol is a digit."""
        has_digits = any(symbol.isdigit() for symbol in self.symbols)
        return b" \t\r\n\v\f" + (b"" if has_digits else b"0123456789")

    def lookup(self, mask_lowercase: bool = False) -> Bytes:
        """For each byte, its symbol's index, `len(self)` if it is unknown, or `INVALID`."""
        meanings = {letter: index for index, letter in enumerate(self.symbols)}
        meanings |= dict.fromkeys(self.unknown, len(self))
        if self.is_dna:
            meanings["U"] = meanings["T"]
        table = np.full(256, INVALID, np.uint8)
        for letter, index in meanings.items():
            table[ord(letter.lower())] = len(self) if mask_lowercase else index
            table[ord(letter)] = index
        return table

    def __str__(self) -> str:
        return self.symbols if self.name == self.symbols else f"{self.name} ({self.symbols})"


DNA = Alphabet("dna", "ACGT", "NRYSWKMBDHV")
PROTEIN = Alphabet("protein", "ACDEFGHIKLMNPQRSTVWY", "XBZJUO*")


def alphabet_named(text: str) -> Alphabet:
    """`dna`, `protein`, or symbols written out. Raises ValueError with the reason."""
    letters = text.upper()
    for known in (DNA, PROTEIN):
        if letters in (known.name.upper(), known.symbols):
            return known
    if not letters or any(not "!" <= letter <= "~" or letter in ">;" for letter in text):
        raise ValueError("write dna, protein, or ASCII symbols without spaces, '>' or ';'")
    if len(set(letters)) < len(letters):
        raise ValueError(f"{text!r} repeats a symbol (letter case does not matter)")
    return Alphabet(letters, letters)
