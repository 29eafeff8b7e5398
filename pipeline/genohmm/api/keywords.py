"""The keywords of the functions that read a result, and checking what a caller gave for them."""

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, get_args, get_origin, get_type_hints

from genohmm.errors import WrongType, suggest


class RuleKeywords(TypedDict, total=False):
    """Changes to the rules by which a model calls its features."""

    labels: str | Iterable[str] | None
    decoding: str | None
    threshold: float | None
    merge: int | None
    min_length: int | None
    max_unknown: float | None


class ExportKeywords(RuleKeywords, total=False):
    id_prefix: str | None
    ids: str | None
    weights: Mapping[str, float] | None
    bin: int | None
    digits: int | None
    header: bool


_KINDS: dict[type, tuple[type, str]] = {
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
    bool: (int, "True or False"),
    Mapping: (Mapping, "a mapping from labels to numbers"),
}


def listed(value: Any, name: str) -> list[str]:
    """One name or several, as a flag that may be repeated gives them."""
    is_one = isinstance(value, str) or hasattr(value, "columns")  # a frame would give its titles
    several = list(value) if isinstance(value, Iterable) and not is_one else [value]
    if not all(isinstance(one, str | os.PathLike) for one in several) and value is not None:
        wrong = next(one for one in several if not isinstance(one, str | os.PathLike))
        raise WrongType(f"{name} must be a name, not {type(wrong).__name__}.")
    return [] if value is None else [os.fspath(one) for one in several]


def checked_keywords(given: Mapping[str, Any], keywords: type) -> dict[str, Any]:
    hints, found = get_type_hints(keywords), dict(given)
    for name, value in given.items():
        if name not in hints:
            raise TypeError(f"Unexpected keyword argument {name!r}. {suggest(name, hints)}")
        if name == "labels":
            found[name] = listed(value, name) or None
        elif value is not None:
            first = (get_args(hints[name]) or [hints[name]])[0]
            kind, wanted = _KINDS[get_origin(first) or first]
            if kind is numbers.Integral and isinstance(value, float) and value.is_integer():
                found[name] = value = int(value)
            if not isinstance(value, kind):
                raise WrongType(f"{name} must be {wanted}, not {value!r}.")
    return found
