"""Slips in typing a model file, of which its refusal would tell only the effect.

A key at the wrong depth is read as an unknown key, a repeated one or a state, and `5,000` as two
entries. So the text of a file that has failed is looked over for those, with its line numbers.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from genohmm.errors import InputError

from .model import RULE_KEYS
from .read import STATE_KEYS, TOP_KEYS

_LONGEST_TYPED = 200_000  # characters
_THOUSANDS = re.compile(r"(?<![\w.,-])[1-9]\d{0,2}(?:,\d{3})+(?![\d.])")
_NOT_NUMBERS = re.compile(r"#.*|\bdescription:.*|\[[^\]]*\]")
_Slip = tuple[Any, str]  # a key's node, and what is wrong with its place


def slip_in(text: str, source: str) -> InputError | None:
    if len(text) > _LONGEST_TYPED:
        return None
    try:
        top = yaml.compose(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, OverflowError, ValueError):  # the last: bad escapes
        return None
    for key, advice in _misplaced(top):
        return InputError(
            f"{source}, line {key.start_mark.line + 1}: the indentation of {key.value!r} is "
            f"wrong. {advice}."
        )
    for number, line in enumerate(text.split("\n"), 1):
        if found := _THOUSANDS.search(_NOT_NUMBERS.sub("", line)):
            return InputError(
                f"{source}, line {number}: {found[0]} has a comma, which a number may not. Write "
                f"{found[0].replace(',', '')} without the thousands separator, and decimals with "
                "a point."
            )
    return None


def _pairs(node: Any) -> list[tuple[Any, Any]]:
    """Of a mapping that is laid out by indentation."""
    is_block = isinstance(node, yaml.MappingNode) and not node.flow_style
    return [pair for pair in node.value if isinstance(pair[0].value, str)] if is_block else []


def _is_state(node: Any) -> bool:
    keys = [key.value for key, _ in node.value] if isinstance(node, yaml.MappingNode) else []
    return any(key in ("emit", "next", "emit_from") for key in keys)


def _misplaced(top: Any) -> Iterator[_Slip]:
    for key, value in _pairs(top):
        if key.value == "states":
            yield from _among_states(value)
        elif key.value in TOP_KEYS:
            continue
        elif _is_state(value):
            yield key, "It is a state, so indent it under 'states:'"
        elif key.value in STATE_KEYS:
            yield key, "It is a part of a state, so indent it under that state's name"
        elif key.value in RULE_KEYS:
            yield key, "Indent it under 'features:'"


def _among_states(states: Any) -> Iterator[_Slip]:
    names = {key.value for key, _ in _pairs(states)}
    for key, value in _pairs(states):
        if key.value in STATE_KEYS and not _is_state(value):
            yield key, "It is a part of a state, so indent it further than that state's name"
        elif key.value in TOP_KEYS and not _is_state(value):
            yield key, "It is not a state, so line it up with 'states:'"
        else:
            yield from _in_state(key.value, value, names)


def _in_state(name: str, state: Any, names: set[str]) -> Iterator[_Slip]:
    empty = None  # the part before, if nothing stands under it
    for key, value in _pairs(state):
        if key.value in STATE_KEYS:
            empty = key.value if value.value == "" else None
            for inner, _ in _pairs(value):
                if inner.value in STATE_KEYS and inner.value not in names:
                    yield inner, f"It is a part of {name!r}, so line it up with '{key.value}:'"
        elif _is_state(value):
            yield key, f"It is a state, so line it up with '{name}:'"
        elif key.value in TOP_KEYS:
            yield key, "It is not a part of a state, so line it up with 'states:'"
        elif empty:
            yield key, f"Indent it further than '{empty}:', which has nothing under it"
