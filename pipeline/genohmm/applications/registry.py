"""The applications that there are, and the one that a model belongs to."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING

from genohmm.errors import InputError, suggest
from genohmm.settings import Settings
from genohmm.settings.option import flag

from . import bacterial_genes, cpg_islands, spliced_genes
from .application import Application

if TYPE_CHECKING:
    from genohmm.model.model import Model

APPLICATIONS = (
    cpg_islands.CpgIslands(),
    bacterial_genes.BacterialGenes(),
    spliced_genes.SplicedGenes(),
)


class ApplicationKeywords(bacterial_genes.GeneKeywords, total=False):
    """`TRAINING_OPTIONS` again, for type checkers, which cannot follow a loop."""


TRAINING_OPTIONS = tuple(one.training_options for one in APPLICATIONS if one.training_options)


def application_of(model: Model, source: str = "the model") -> Application:
    """`source` says where the model came from, for messages."""
    if model.kind is None:
        return Application()
    known = {str(one.kind): one for one in APPLICATIONS}
    if model.kind not in known:
        raise InputError(f"{source}, kind: {model.kind!r} is unknown. {suggest(model.kind, known)}")
    found = known[model.kind]
    if found.alphabet not in (None, model.alphabet.name):
        raise InputError(f"{source}: the kind {model.kind!r} needs the {found.alphabet} alphabet.")
    if model.rules.own:
        from genohmm.model.model import RULE_KEYS
        from genohmm.model.values import Place, mapping

        place = Place(source) / "features"
        mapping(model.rules.own, place, (*RULE_KEYS, *found.rule_keys))
        found.check_rules(model.rules, place)
    return found


def refuse_others_options(chosen: Application, settings: Settings) -> None:
    for other in APPLICATIONS:
        if (group := other.training_options) and group is not chosen.training_options:
            for option in fields(group):
                if getattr(settings.own(group), option.name) != option.default:
                    raise InputError(
                        f"{flag(option.name)} is for {other.subject}, such as {other.kind}. "
                        "Leave it out."
                    )
