"""Which part of a genome a job reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from genohmm.files import PathLike

from .option import Options, option


@dataclass(frozen=True)
class Selection(Options):
    region: tuple[str, ...] = option(
        (),
        "Only this contig, region (chr1:1,001-2,000) or BED file's regions, each as a sequence of "
        "its own. May be repeated.",
        metavar="REGION",
    )
    exclude: tuple[str, ...] = option(
        (),
        "Leave out this contig, region or BED file's regions. May be repeated.",
        metavar="REGION",
    )
    mask_lowercase: bool = option(False, "Read lower-case letters as unknown.", bool)


class SelectionKeywords(TypedDict, total=False):
    region: PathLike | Sequence[PathLike] | None
    exclude: PathLike | Sequence[PathLike] | None
    mask_lowercase: bool
