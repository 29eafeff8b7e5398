"""YAML or JSON as nested dicts, lists and strings.

Scalars stay text, for the reader of each key to interpret: YAML's own guesses would turn the
names `no` and `1` into a boolean and a number, and leave `1e-4` a string.
"""

import json
from typing import Any

import yaml

from genohmm.errors import InputError

MOST_VALUES = 20_000_000
MOST_DEPTH = 30
_TOO_DEEP = f"nested past the limit of {MOST_DEPTH} levels."
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_document(text: str, name: str) -> Any:
    """Parse `text`, refusing repeated keys. `name` says where it came from, for messages."""
    if text.lstrip().startswith("{"):
        try:  # JSON may be indented with tabs, which YAML forbids
            return json.loads(
                text, parse_int=str, object_pairs_hook=lambda pairs: _mapping(pairs, name)
            )
        except (json.JSONDecodeError, RecursionError):
            pass
    try:
        return _build(text.replace("\xa0", " "), name)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "nesting depth" in str(error.problem):  # libyaml reads ahead to a limit of its own
            raise InputError(f"{name}, line {line + 1}: {_TOO_DEEP}") from None
        hint = _hint(text.split("\n")[: line + 1], f"{error.context} {error.problem}")
        raise InputError(f"{name}, line {line + 1}: not YAML: {error.problem}. {hint}") from None
    except yaml.YAMLError:
        bad = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, bad.start() if bad else 0)
        raise InputError(
            f"{name}, line {line + 1}: a control character. Expected YAML or JSON text."
        ) from None


def _hint(lines: list[str], problem: str) -> str:
    """For an error in the last of `lines`."""
    if "\t" in lines[-1]:
        return "Indent with spaces, not tabs."
    filled = [line for line in lines[:-1] if line.partition("#")[0].strip()]
    before, own = (len(line) - len(line.lstrip(" ")) for line in ["", *filled, lines[-1]][-2:])
    if own != before and ("block" in problem or "mapping values" in problem):
        return (
            f"Check its indentation: it has {own} spaces, and the line above {before}. Keys that "
            "belong together must line up."
        )
    return "Check indents, colons and brackets, here and in the line above."


def _mapping(pairs: list[tuple[Any, Any]], place: str) -> dict[str, Any]:
    own: dict[str, Any] = {}
    for key, value in pairs:
        if not isinstance(key, str):
            raise InputError(f"{place}: a key must be a name, not a list or mapping.")
        if key in own:
            raise InputError(f"{place}: {key!r} is given twice. Keep one of them.")
        own[key] = value
    merged = own.get("<<", [])
    if isinstance(merged, list) and merged and isinstance(merged[0], str | float):
        return own  # the row of a context, in an alphabet that has the symbol <
    own.pop("<<", None)
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, dict):
            raise InputError(f"{place}: '<<' must merge a mapping.")
        own |= {key: value for key, value in other.items() if key not in own}
    return own


def _build(text: str, name: str) -> Any:
    anchors: dict[str | None, tuple[Any, int]] = {}  # a value, and its size with aliases expanded
    opened: list[tuple[Any, int, list[Any]]] = []
    items: list[Any] = []
    size, most = 0, max(MOST_VALUES, len(text) // 2)  # only aliases can make more than that

    def place(event: Any) -> str:
        return f"{name}, line {event.start_mark.line + 1}"

    for event in yaml.parse(text, Loader=_LOADER):
        if isinstance(event, yaml.ScalarEvent):
            items.append(event.value)
            anchors[event.anchor] = (event.value, 1)
            size += 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise InputError(f"{place(event)}: no finished anchor is named {event.anchor!r}.")
            items.append(anchors[event.anchor][0])
            size += anchors[event.anchor][1]
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(opened) == MOST_DEPTH:
                raise InputError(f"{place(event)}: {_TOO_DEEP}")
            opened.append((event, size, items))
            items, size = [], size + 1
        elif isinstance(event, yaml.CollectionEndEvent):
            value: Any = items
            start, size_before, items = opened.pop()
            if isinstance(event, yaml.MappingEndEvent):
                value = _mapping(list(zip(value[::2], value[1::2], strict=True)), place(start))
            items.append(value)
            anchors[start.anchor] = (value, size - size_before)
        if size > most:
            raise InputError(
                f"{place(event)}: with its aliases expanded, the file passes the limit of "
                f"{most:,} values."
            )
    documents = [item for item in items if item != ""]
    if len(documents) > 1:
        raise InputError(f"{name}: holds {len(documents)} YAML documents. Keep one.")
    return documents[0] if documents else None
