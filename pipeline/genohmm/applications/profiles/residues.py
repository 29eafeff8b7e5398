"""The two kinds of residue that a profile can have, and their codes."""

from dataclasses import dataclass

import numpy as np

from genohmm import alphabet
from genohmm.alphabet import Alphabet
from genohmm_kernels.arrays import Bytes, Floats


@dataclass(frozen=True)
class Residues:
    """A known residue's code is its place in `symbols`. Then come any unknown one, and a stop."""

    alphabet: Alphabet
    frequencies: tuple[float, ...]  # of the background, against which residues are scored
    synonyms: tuple[str, ...]  # a rare letter, and the symbol that it is read as

    def __len__(self) -> int:
        return len(self.alphabet)

    @property
    def name(self) -> str:
        return self.alphabet.name

    @property
    def symbols(self) -> str:
        return self.alphabet.symbols

    @property
    def is_dna(self) -> bool:
        return self.alphabet.is_dna

    @property
    def codes(self) -> int:
        return len(self) + (1 if self.is_dna else 2)

    @property
    def shown(self) -> str:
        return "DNA" if self.is_dna else "protein"

    @property
    def background(self) -> Floats:
        return np.array(self.frequencies, np.float64) / sum(self.frequencies)

    def lookup(self, mask_lowercase: bool = False) -> Bytes:
        """The code of each byte."""
        table = np.full(256, len(self), np.uint8)
        for letter, symbol in [
            *zip(self.symbols, self.symbols, strict=True),
            *map(tuple, self.synonyms),
        ]:
            table[ord(letter)] = self.symbols.index(symbol)
            if not mask_lowercase:
                table[ord(letter.lower())] = table[ord(letter)]
        table[ord("*")] = self.codes - 1
        return table


DNA = Residues(alphabet.DNA, (1, 1, 1, 1), ("UT",))
# The composition of Swiss-Prot 50.8 in percent, which the scores of HMMER3 files presume.
_SWISS_PROT = (
    *(7.879, 1.516, 5.352, 6.683, 3.971, 6.951, 2.292, 5.901, 5.944, 9.637),
    *(2.377, 4.144, 4.829, 3.956, 5.410, 6.834, 5.407, 6.734, 1.141, 3.041),
)
PROTEIN = Residues(alphabet.PROTEIN, _SWISS_PROT, ("UC", "OK"))
BY_NAME = {"dna": DNA, "protein": PROTEIN}


def residues_of(letters: Bytes) -> Residues:
    """DNA if nine letters in ten are bases or N, and no more than a stray one cannot be."""
    seen = np.bincount(letters.ravel() & 0xDF, minlength=256)  # in upper case
    count = seen[ord("A") : ord("Z") + 1].sum() - seen[ord("X")]
    bases, foreign = (seen[list(some)].sum() for some in (b"ACGTUN", b"EFIJLOPQZ"))
    return DNA if bases > 0.9 * count and foreign <= 0.01 * count else PROTEIN
