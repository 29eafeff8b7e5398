"""What a decoding holds."""

from dataclasses import dataclass
from typing import TypedDict

from .option import Options, option


@dataclass(frozen=True)
class Decoding(Options):
    heading = "Decoding"

    per_state: bool = option(False, "Make each state its own label.", bool)
    beam: float | None = option(
        None,
        "Approximate Viterbi: drop states this far behind the best.",
        float,
        "NATS",
        least=0,
    )


class DecodingKeywords(TypedDict, total=False):
    per_state: bool
    beam: float | None
