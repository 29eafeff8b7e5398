"""Giving tied parts the values of their sources."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from .model import Cycle, State
from .strands import reverse_complement


def resolve_ties(states: Sequence[State]) -> tuple[State, ...]:
    """A source is never itself tied in the same part."""
    named = {state.name: state for state in states}
    resolved = []

    @cache
    def mirrored(name: str) -> tuple[Cycle, ...]:
        return tuple(map(reverse_complement, named[name].emit_by))

    for state in states:
        values: dict[str, Any] = {}
        for part, tie in state.ties.items():
            source = named[tie.source]
            values[part] = getattr(source, part)
            if tie.reverse_complement:
                values[part] = reverse_complement(source.emit)
            if part == "emit":
                values["by"], values["emit_by"] = source.by, source.emit_by
            if tie.reverse_complement and source.by:
                values["emit_by"] = mirrored(source.name)
            if part == "next":
                values["end"] = source.end
        resolved.append(replace(state, **values))
    return tuple(resolved)
