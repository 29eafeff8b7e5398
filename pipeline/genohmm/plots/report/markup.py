"""Building HTML and SVG so that text is always escaped, unless `tag` itself made it."""

from collections.abc import Iterable, Sequence
from html import escape

_VOID = {"meta", "link", "input"}


class Markup(str):
    """Text that is already HTML."""


def _joined(children: Iterable[object]) -> str:
    def one(child: object) -> str:
        if isinstance(child, Markup):
            return child
        if isinstance(child, Iterable) and not isinstance(child, str):
            return _joined(child)
        return "" if child is None else escape(str(child))

    return "".join(map(one, children))


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """Children may be nested in lists. `class_` gives `class`, and `font_size` `font-size`."""
    opening = name + "".join(
        f' {key.rstrip("_").replace("_", "-")}="'
        f'{escape(f"{value:.5g}" if isinstance(value, float) else str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{opening}>" if name in _VOID else f"<{opening}>{_joined(children)}</{name}>")


def table(header: Sequence[object], rows: Iterable[Iterable[object]], class_: str = "") -> Markup:
    """The first cell of a row is its heading."""
    head = tag("thead", tag("tr", (tag("th", cell) for cell in header))) if header else None
    body = (
        tag("tr", (tag("td" if n else "th", cell) for n, cell in enumerate(row))) for row in rows
    )
    return tag("div", tag("table", head, tag("tbody", body), class_=class_), class_="scroll")


def swatch(colour: str, name: str) -> list[object]:
    return [tag("span", class_="swatch", style=f"background:{colour}"), name]


def note(*text: object) -> Markup:
    return tag("p", *text, class_="note")
