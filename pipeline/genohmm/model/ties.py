"""Giving tied parts the values of their sources."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .model import State
from .strands import reverse_complement


def resolve_ties(states: Sequence[State]) -> tuple[State, ...]:
    """A source is never itself tied in the same part."""
    named = {state.name: state for state in states}
    resolved = []
    for state in states:
        values: dict[str, Any] = {}
        for part, tie in state.ties.items():
            source = named[tie.source]
            values[part] = getattr(source, part)
            if tie.reverse_complement:
                values[part] = reverse_complement(source.emit)
            if part == "next":
                values["end"] = source.end
        resolved.append(replace(state, **values))
    return tuple(resolved)
