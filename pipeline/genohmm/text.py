"""Numbers and names as they are shown to users."""

import re
from collections.abc import Iterable
from html import escape

_BREAKS_A_FIELD = re.compile(r"[\s\x00-\x1f\x7f]")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def bases_text(bases: float) -> str:
    for unit, size in (("Gb", 1e9), ("Mb", 1e6), ("kb", 1e3)):
        if bases >= size:
            return f"{bases / size:.1f} {unit}"
    return f"{bases:.0f} b"


def size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def one_word(text: str) -> str:
    return _BREAKS_A_FIELD.sub("_", text)


def html_table(caption: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """For a notebook, which brings its own style."""

    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><caption>{escape(caption)}</caption>{line('th', header)}{body}</table>"
