"""Where and how a job runs. None of this changes its results."""

from dataclasses import dataclass
from typing import Any, TypedDict

from genohmm.files import PathLike

from .option import Options, option

_LONGEST_CHUNK = 1 << 48  # longer than any genome, and far from overflowing 64 bits


@dataclass(frozen=True)
class Compute(Options):
    heading = "Where it runs"

    workers: int | None = option(
        None, "Tasks to run at once. [default: the cores available]", int, "N", least=1
    )
    chunk_size: int | None = option(
        None, "Bases between seams. [default: chosen from genome and model]", int, "BASES", least=1
    )
    cluster: str | None = option(None, "Run as this file's default profile says.", metavar="FILE")
    profile: str | None = option(None, "Another profile of the --cluster file.", metavar="NAME")
    scheduler: str | None = option(
        None, "Use this running dask scheduler: its address, or its file.", metavar="ADDRESS"
    )
    timeout: float | None = option(
        None,
        "Give up after this long without workers, or without progress. [default: the profile's]",
        float,
        "SECONDS",
        least=1,
    )
    quiet: bool = option(False, "Print only warnings and errors.", bool, heading="Options")
    client: Any = None  # a dask client of the caller's own, so it has no flag

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.chunk_size:
            object.__setattr__(self, "chunk_size", min(self.chunk_size, _LONGEST_CHUNK))


class ComputeKeywords(TypedDict, total=False):
    workers: int | None
    chunk_size: int | None
    cluster: PathLike | None
    profile: str | None
    scheduler: PathLike | None
    timeout: float | None
    quiet: bool
    client: Any
