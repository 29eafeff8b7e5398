"""Telling the gene models that genohmm made from those that a user has edited."""

from functools import cache
from hashlib import sha256

from genohmm.model.model import Model

from .mixture import components
from .starting import builtin_model

_EARLIER = ("98c269c8d842ad00",)
"""The outlines of released models that had other states."""


def _outline(model: Model) -> str:
    """A digest of all but the numbers."""
    rows = [
        (s.name, s.label, sorted(s.next), sorted(s.frozen), s.end > 0, sorted(s.emit_from))
        + (len(s.emit), sorted((k, t.source, t.reverse_complement) for k, t in s.ties.items()))
        + ((len(s.length.tabulated.table), s.length.step) if s.length else ())
        for s in model.states
    ]
    return sha256(repr(rows).encode()).hexdigest()[:16]


@cache
def _present() -> str:
    return _outline(builtin_model())


def has_present_layout(model: Model) -> bool:
    """Whether only the numbers differ from the built-in model's."""
    return _outline(model) == _present()


def is_standard(model: Model) -> bool:
    """Whether it is such a model, of this release or an earlier one, or a mixture of them."""
    return all(_outline(one) in (_present(), *_EARLIER) for one in components(model).values())
