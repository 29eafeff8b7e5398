"""The flags that only gene models take."""

from dataclasses import dataclass
from typing import TypedDict

from genohmm.settings.option import Options, option


@dataclass(frozen=True)
class GeneOptions(Options):
    genetic_code: int | None = option(
        None, "For bacterial-genes: 11 or 4. [default: chosen from the genome]", int, "N"
    )


class GeneKeywords(TypedDict, total=False):
    genetic_code: int | None
