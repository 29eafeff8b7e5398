"""The flags that only gene models take."""

from dataclasses import dataclass
from typing import TypedDict

from genohmm.errors import InputError
from genohmm.settings.option import Options, option


@dataclass(frozen=True)
class GeneOptions(Options):
    heading = "Bacterial genes"

    genetic_code: int | None = option(
        None, "11, 4 or 25. [default: 11 or 4, from the genome]", int, "N"
    )
    mixture: str = option(
        "auto",
        "Whether the contigs are of several genomes, as in a metagenome.",
        choices=("auto", "yes", "no"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.genetic_code is not None:
            from .codes import TGA, known_codes  # which loads numpy, and --help should not

            if self.genetic_code not in TGA:
                known = known_codes()
                raise InputError(f"--genetic-code must be {known}, not {self.genetic_code}.")


class GeneKeywords(TypedDict, total=False):
    genetic_code: int | None
    mixture: str
