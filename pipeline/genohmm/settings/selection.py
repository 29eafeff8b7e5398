"""Which part of a genome a job reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from genohmm.errors import InputError
from genohmm.files import PathLike

from .option import Options, option


@dataclass(frozen=True)
class Selection(Options):
    heading = "What is read"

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
    circular: bool = option(
        False, "Read every record as a circle. A GenBank or EMBL record says so itself.", bool
    )
    linear: bool = option(False, "Read no record as a circle, whatever it says.", bool)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.circular and self.linear:
            raise InputError("--circular and --linear say the opposite. Drop one of the two.")


class SelectionKeywords(TypedDict, total=False):
    region: PathLike | Sequence[PathLike] | None
    exclude: PathLike | Sequence[PathLike] | None
    mask_lowercase: bool
    circular: bool
    linear: bool
