"""What happens at the output's path."""

from dataclasses import dataclass
from typing import TypedDict

from .option import Options, option


@dataclass(frozen=True)
class Output(Options):
    update: bool = option(False, "Replace a different result, once the new one is whole.", bool)


class OutputKeywords(TypedDict, total=False):
    update: bool
