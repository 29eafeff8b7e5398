"""How a model is trained."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypedDict

from genohmm.files import PathLike

from .option import Options, option

_with_labels = partial(option, heading="Training from known labels")
_at_random = partial(option, heading="Training from random starts")


@dataclass(frozen=True)
class Training(Options):
    heading = "Training"

    iterations: int = option(100, "The most updates to make.", int, "N", least=0)
    tolerance: float = option(
        1e-6, "Stop when an update gains less than this, in nats per base.", float, "X", least=0
    )
    pseudocount: float = option(
        0.1, "Added to the count of every free, non-zero parameter.", float, "X", least=0
    )
    method: str = option(
        "baum-welch", "Count over all paths, or the best one.", choices=("baum-welch", "viterbi")
    )
    labels: tuple[str, ...] = _with_labels(
        (),
        "Known labels: an annotation (BED, GFF3, GTF, GenBank), or a FASTA of letters. NAME=FILE "
        "gives that label to all its intervals. May be repeated.",
        metavar="[NAME=]FILE",
    )
    type: tuple[str, ...] = _with_labels(
        (), "With --labels: take this type from an annotation. May be repeated.", metavar="TYPE"
    )
    unlabelled: str | None = _with_labels(
        None, "The label of what --labels leaves out. [default: any]", metavar="LABEL"
    )
    hold_out: tuple[str, ...] = option(
        (), "Score this contig at each iteration, untrained on. May be repeated.", metavar="CONTIG"
    )
    states: int | None = _at_random(
        None, "Start from K random states, not from -m.", int, "K", least=1
    )
    order: int | None = _at_random(
        None, "With --states: symbols of context. [default: 0]", int, "k", 0
    )
    alphabet: str | None = _at_random(
        None, "With --states: dna, protein or the symbols. [default: dna]", metavar="SYMBOLS"
    )
    restarts: int = _at_random(
        1, "Train from this many starts, and keep the best.", int, "N", least=1
    )
    seed: int = _at_random(0, "For --states and --restarts.", int, "N", least=0)


class TrainingKeywords(TypedDict, total=False):
    iterations: int
    tolerance: float
    pseudocount: float
    method: str
    labels: PathLike | Sequence[PathLike] | None
    type: str | Sequence[str] | None
    unlabelled: str | None
    hold_out: str | Sequence[str] | None
    states: int | None
    order: int | None
    alphabet: str | None
    restarts: int
    seed: int
