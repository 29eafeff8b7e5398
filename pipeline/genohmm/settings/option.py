"""Declaring an option once, for Python and the command line."""

import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

from genohmm.errors import InputError, suggest


def option(
    default: Any,
    help: str,
    kind: type = str,
    metavar: str | None = None,
    least: float | None = None,
    choices: tuple[str, ...] = (),
    heading: str | None = None,
) -> Any:
    """A field with a flag. `kind` bool makes a switch, and a tuple default a repeatable flag.

    `heading` lists it apart from the rest of its group in `--help`.
    """
    details = {"help": help, "kind": kind, "metavar": metavar, "least": least, "choices": choices}
    return field(default=default, metadata=details | {"heading": heading})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Options:
    """A group of options, checked when it is made."""

    heading: ClassVar[str] = "Options"  # in `--help`

    def __post_init__(self) -> None:
        for spec in fields(self):
            value, details = getattr(self, spec.name), spec.metadata
            if not details:
                continue
            if value is None:
                value = spec.default
            elif isinstance(spec.default, tuple):
                value = tuple(map(str, value if isinstance(value, list | tuple) else [value]))
            elif isinstance(value, os.PathLike):
                value = os.fspath(value)
            elif details["kind"] in (int, float):
                value = checked_number(flag(spec.name), value, details["kind"], details["least"])
            elif details["choices"] and value not in details["choices"]:
                hint = suggest(str(value), details["choices"])
                raise InputError(f"{flag(spec.name)} cannot be {value!r}. {hint}")
            object.__setattr__(self, spec.name, value)


def sort_keywords(options: Mapping[str, Any], *groups: type) -> list[Any]:
    """Each of the `groups`, made from the keyword arguments that are its own."""
    names = {group: [f.name for f in fields(group)] for group in groups}
    known = [name for group in names.values() for name in group]
    for name in options:
        if name not in known:
            hint = "Give a list of sequences." if name == "lengths" else suggest(name, known)
            raise TypeError(f"Unexpected keyword argument {name!r}. {hint}")
    return [
        group(**{name: options[name] for name in own if name in options})
        for group, own in names.items()
    ]


def checked_number(name: str, value: Any, kind: type, least: float | None) -> Any:
    try:
        usable = isinstance(value, numbers.Real) and math.isfinite(value) and kind(value) == value
    except OverflowError:
        raise InputError(f"{name} is too large a number.") from None
    if not usable or (least is not None and value < least):
        wanted = "a whole number" if kind is int else "a number"
        bound = "" if least is None else f" of {least:g} or more"
        raise InputError(f"{name} must be {wanted}{bound}, not {value!r}.")
    return kind(value)
