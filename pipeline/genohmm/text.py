"""Numbers and names as they are shown to users."""

import re
from collections.abc import Collection, Iterable
from html import escape
from typing import NamedTuple

_BREAKS_A_FIELD = re.compile(r"[\s\x00-\x1f\x7f]")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def bases_text(bases: float) -> str:
    for unit, size in (("Gb", 1e9), ("Mb", 1e6), ("kb", 1e3)):
        if bases >= size:
            return f"{bases / size:.1f} {unit}"
    return f"{bases:.0f} b"


class Units(NamedTuple):
    """What an alphabet's letters and records are called."""

    symbol: str = "base"
    sequence: str = "contig"

    def size(self, count: float) -> str:
        if self.symbol == "base":
            return bases_text(count)
        if count >= 1e6:
            return f"{count / 1e6:,.1f} million {self.symbol}s"
        return counted(round(count), self.symbol)


DNA_UNITS = Units()


def size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def one_word(text: str) -> str:
    return _BREAKS_A_FIELD.sub("_", text)


def aligned(rows: list[list[str]], texts: Collection[int]) -> str:
    """The columns `texts` (-1 is the last) are set to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lefts = {n % len(widths) for n in texts}
    return "\n".join(
        "  ".join(
            cell.ljust(width) if n in lefts else cell.rjust(width)
            for n, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def html_table(caption: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """For a notebook, which brings its own style."""

    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><caption>{escape(caption)}</caption>{line('th', header)}{body}</table>"


def time_text(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"
