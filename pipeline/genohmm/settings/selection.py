"""Which part of a genome a job reads."""

from dataclasses import dataclass

from .option import Options, option


@dataclass(frozen=True)
class Selection(Options):
    region: tuple[str, ...] = option(
        (), "Only this contig or region (chr1:1,001-2,000). May be repeated.", metavar="REGION"
    )
    mask_lowercase: bool = option(False, "Read lower-case letters as unknown.", bool)
