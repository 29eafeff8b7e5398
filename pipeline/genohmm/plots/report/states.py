"""The report's section on what each state is made of, and what it coincides with."""

import math
from typing import Any

from genohmm.results.composition import composition, composition_rows, needs_explaining
from genohmm.results.enrichment import enrichment_rows
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader

from .markup import note, swatch, table, tag

_ENRICHED, _DEPLETED = "213,94,0", "0,114,178"
_DARKEST, _DARKEST_FOLD = 0.7, 8


def _shade(fold: float | None) -> str | None:
    if fold is None:
        return None
    depth = min(abs(math.log(fold, _DARKEST_FOLD)), 1) if fold else 1
    return f"background:rgba({_ENRICHED if fold > 1 else _DEPLETED},{_DARKEST * depth:.2f})"


def _heat_map(reader: ResultReader, found: dict[str, dict[str, Any]]) -> object:
    header, *rows, shares = enrichment_rows(reader, found)
    looks = colours(reader, reader.labels)
    body = [
        tag(
            "tr",
            tag("th", swatch(looks[label], label)),
            [
                tag("td", text, style=_shade(kind["fold"][label]))
                for text, kind in zip(texts, found.values(), strict=True)
            ],
        )
        for label, *texts in rows
    ]
    head = tag("thead", tag("tr", [tag("th", cell) for cell in header]))
    foot = tag("tfoot", tag("tr", tag("th", shares[0]), [tag("td", cell) for cell in shares[1:]]))
    grid = tag("table", head, tag("tbody", body), foot, class_="heat")
    return [
        tag("h3", "Fold enrichment"),
        tag("div", grid, class_="scroll"),
        note(
            f"The share of a {header[0]} that each kind of feature covers, over its share of all "
            "that was decoded. Orange is more than chance would give, and blue is less."
        ),
    ]


def states_section(reader: ResultReader, enrichment: dict[str, dict[str, Any]]) -> list[object]:
    """Empty if there is nothing to explain."""
    parts: list[object] = []
    if needs_explaining(reader):
        header, *rows = composition_rows(reader, composition(reader))
        looks = colours(reader, reader.labels)
        parts.append(table(header, [[swatch(looks[name], name), *rest] for name, *rest in rows]))
        parts.append(
            note(
                "Segments are those of the Viterbi path, the likeliest one. A word's figure is how "
                f"many times commoner it is in this {header[0]} than overall."
            )
        )
    return [*parts, _heat_map(reader, enrichment)] if enrichment else parts
