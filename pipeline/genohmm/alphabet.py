"""Which letters a sequence may hold, and the symbol that each stands for."""

import re
from dataclasses import dataclass

import numpy as np

from genohmm.text import DNA_UNITS, Units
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
    def units(self) -> Units:
        if self.is_dna:
            return DNA_UNITS
        return Units("residue" if self.name == "protein" else "symbol", "sequence")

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


_OTHER_NAMES = {
    **dict.fromkeys(("rna", "mrna", "cdna", "nuc", "nucl", "nucleic", "nucleicacid"), DNA),
    **dict.fromkeys(("nucleotide", "base", "dna", "dna/rna"), DNA),
    **dict.fromkeys(("aa", "amino", "aminoacid", "pep", "peptide", "prot", "protein"), PROTEIN),
}


def alphabet_named(text: str) -> Alphabet:
    """DNA or protein by any usual name, or symbols written out. Raises ValueError with why not."""
    word = re.sub(r"(?<=[a-z]{4})[ _-](?=acid)", "", text.lower())
    singular = word.removesuffix("s") if len(word) > 4 else word
    return _OTHER_NAMES.get(singular) or alphabet_spelt(text)


def alphabet_spelt(text: str) -> Alphabet:
    """`dna`, `protein`, or else a symbol for each letter, even of a word such as `rna`."""
    letters = text.upper()
    for known in (DNA, PROTEIN):
        if letters in (known.name.upper(), known.symbols):
            return known
    if not letters or any(not "!" <= letter <= "~" or letter in ">;" for letter in text):
        raise ValueError("write dna, protein, or ASCII symbols without spaces, '>' or ';'")
    if len(set(letters)) < len(letters):
        raise ValueError(
            f"{text!r} is no alphabet's name, and as symbols it repeats one (letter case does not "
            "matter). Write dna, protein, or each symbol once"
        )
    return Alphabet(letters, letters)
