"""What the gene model's labels stand for in features and tracks."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from genohmm.model.model import Model

STRANDS = {"forward": "+", "reverse": "-"}
NAME = "CDS"


def feature_labels(model: Model, asked: tuple[str, ...]) -> tuple[str, ...]:
    """Genes are named CDS, so that asks for both strands."""
    is_alias = NAME not in model.labels
    return tuple(
        own for name in asked for own in (STRANDS if name == NAME and is_alias else [name])
    )


def track_labels(model: Model, called: tuple[str, ...]) -> tuple[str, ...]:
    """Overlaps, and the middle bases of start and stop codons, are in genes too."""
    more = ("both", "start", "stop") if set(called) == set(STRANDS) else ()
    return (*called, *(name for name in more if name in model.labels))
