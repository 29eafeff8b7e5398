"""The options of `build`, `search` and `align`."""

from collections.abc import Sequence
from dataclasses import dataclass

from genohmm.errors import InputError
from genohmm.files import PathLike
from genohmm.settings.compute import ComputeKeywords
from genohmm.settings.option import Options, flag, option

CUTOFFS = ("ga", "tc", "nc")
FORMATS = ("fasta", "stockholm", "a2m", "clustal")
_ALPHABETS = ("dna", "protein")
_GUESSED = "[default: judged by their letters]"


@dataclass(frozen=True)
class Building(Options):
    alphabet: str | None = option(None, f"What the sequences are. {_GUESSED}", choices=_ALPHABETS)
    hand: bool = option(
        False, "Take the match columns from '#=GC RF', or from A2M's upper case.", bool
    )
    entropy: float | None = option(
        None,
        "The most relative entropy of a mean column. More suits closer relatives. "
        "[default: 0.5 for protein, 0.62 for DNA]",
        float,
        "BITS",
        least=0.01,
    )


class BuildKeywords(ComputeKeywords, total=False):
    alphabet: str | None
    hand: bool
    entropy: float | None


@dataclass(frozen=True)
class Aligning(Options):
    format: str | None = option(
        None, "[default: by the output's suffix, or else fasta]", choices=FORMATS
    )
    save_model: str | None = option(None, "Write the learnt profile too.", metavar="FILE")
    alphabet: str | None = option(None, f"What the sequences are. {_GUESSED}", choices=_ALPHABETS)


class AlignKeywords(ComputeKeywords, total=False):
    format: str | None
    save_model: PathLike | None
    alphabet: str | None


@dataclass(frozen=True)
class Searching(Options):
    evalue: float | None = option(
        None, "Report targets with at most this E-value. [default: 10]", float, "X", least=0
    )
    bits: float | None = option(None, "Report targets of at least this score instead.", float, "X")
    cutoff: str | None = option(
        None, "Use each profile's gathering, trusted or noise thresholds instead.", choices=CUTOFFS
    )
    domain_evalue: float | None = option(
        None, "Report only domains with at most this E-value of their own.", float, "X", least=0
    )
    database_size: float | None = option(
        None, "Give E-values as if there were this many targets.", float, "N", least=1
    )
    best: bool = option(False, "Report only each target's best profile.", bool)
    max: bool = option(False, "Score every target in full, without the filter.", bool)
    tblout: str | None = option(None, "Write HMMER's table of targets too.", metavar="FILE")
    domtblout: str | None = option(None, "Write HMMER's table of domains too.", metavar="FILE")
    alphabet: str | None = option(None, f"What the targets are. {_GUESSED}", choices=_ALPHABETS)
    genetic_code: int = option(1, "NCBI's table, for protein profiles on DNA.", int, "N")
    region: tuple[str, ...] = option(
        (),
        "Search only this sequence, region or BED file's regions. May be repeated.",
        metavar="REGION",
    )
    exclude: tuple[str, ...] = option((), "Leave these out. May be repeated.", metavar="REGION")
    mask_lowercase: bool = option(False, "Read lower-case letters as unknown.", bool)

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [
            flag(name) for name in ("evalue", "bits", "cutoff") if getattr(self, name) is not None
        ]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} each set the threshold. Give one of them.")


class SearchKeywords(ComputeKeywords, total=False):
    evalue: float | None
    bits: float | None
    cutoff: str | None
    domain_evalue: float | None
    database_size: float | None
    best: bool
    max: bool
    tblout: PathLike | None
    domtblout: PathLike | None
    alphabet: str | None
    genetic_code: int
    region: PathLike | Sequence[PathLike] | None
    exclude: PathLike | Sequence[PathLike] | None
    mask_lowercase: bool
