"""The five labels of a spliced-gene model, and what they stand for in features and pictures."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from genohmm.model.model import Model

BETWEEN = "between"
CODING = ("coding+", "coding-")
IN_GENES = ("coding+", "intron+", "coding-", "intron-")
NAME = "gene"

_ALIASES = {NAME: CODING, "CDS": CODING, "gene+": CODING[:1], "gene-": CODING[1:]}


def names_genes(model: Model, called: tuple[str, ...]) -> bool:
    """The coding labels alone give genes. With any other, runs are called as in any model."""
    return set(called) <= set(CODING) and {BETWEEN, *IN_GENES} == set(model.labels)


def feature_labels(model: Model, asked: tuple[str, ...]) -> tuple[str, ...]:
    if not names_genes(model, ()):
        return asked
    return tuple(own for name in asked or [NAME] for own in _ALIASES.get(name, [name]))


def drawn_labels(model: Model, called: tuple[str, ...]) -> tuple[str, ...]:
    """Under each strand's exons, its introns."""
    if not names_genes(model, called):
        return called
    return tuple(label for label in IN_GENES if f"coding{label[-1]}" in called)
