"""The report's zoomable overview: its controls, and the data that browser.js draws."""

import base64
import json
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from genohmm.annotation.pieces import Pieces
from genohmm.model.model import Rules
from genohmm.ranges import changes
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_pieces
from genohmm_kernels.arrays import Floats

from ..annotations import Track
from ..binning import CEILINGS, COARSE, MOST_LABELS, binned
from .markup import Markup, note, tag
from .statistics import MOST_KEPT, FeatureStatistics

_VALUES = 750_000  # in all tracks together, which make 1 MB of the page
_DETAILED = 1 << 26  # beyond which stored bins are nearly as fine as the page's points
_STEPS, _NOTHING = 250, 255  # as browser.js reads them


def _packed(shares: Floats) -> str:
    levels = np.where(np.isnan(shares), _NOTHING, np.rint(shares.clip(0, 1) * _STEPS))
    return base64.b64encode(levels.astype(np.uint8).tobytes()).decode()


def _thousandths(chances: Floats) -> list[int]:
    return list(np.rint(1000 * chances).astype(int).tolist())


def _cuts(features: Iterable[Pieces]) -> list[list[int]]:
    """For each, the lengths of its exons and introns in turn, less the last exon's."""
    edges = ([edge for piece in pieces for edge in piece][:-1] for pieces in features)
    return [[right - left for left, right in pairwise(own)] for own in edges]


def _features(reader: ResultReader, statistics: FeatureStatistics) -> dict[str, Any]:
    pieces, owner = feature_pieces(reader, statistics.kept)
    kept, names, (starts, ends) = statistics.kept.take(owner), list(statistics.by_name), pieces.T
    exons = {}
    if "exons" in kept:
        chances = np.concatenate(kept["exon_confidences"].tolist())
        exons = {"cuts": _cuts(kept["exons"]), "exonConfidence": _thousandths(chances)}
    return exons | {
        "names": names,
        "colours": list(colours(reader, names).values()),
        "steps": np.diff(starts, prepend=0).tolist(),
        "lengths": (ends - starts).tolist(),
        "kinds": kept["name"].map({name: n for n, name in enumerate(names)}).tolist(),
        "strands": "".join(kept["strand"]),
        "confidence": _thousandths(kept["confidence"].to_numpy()),
    }


def _annotation(reader: ResultReader, track: Track) -> dict[str, Any]:
    """Its longest features, in the genome's order."""
    every, contigs = track.features, reader.contigs
    offsets = contigs.offsets[[contigs.numbers[name] for name in every["chrom"].tolist()]]
    every = every.assign(row=every["start"] + offsets, length=every["end"] - every["start"])
    kept = every.nlargest(MOST_KEPT, "length").sort_values("row", kind="stable")
    kinds, names = pd.factorize(kept["name"])
    return {
        "name": track.name,
        "names": names.tolist(),
        "steps": np.diff(kept["row"], prepend=0).tolist(),
        "lengths": kept["length"].tolist(),
        "kinds": kinds.tolist(),
        "strands": "".join(kept["strand"]),
        "cuts": _cuts(kept["pieces"]),
    }


def browser_section(
    reader: ResultReader, rules: Rules, statistics: FeatureStatistics, tracks: list[Track]
) -> list[object]:
    contigs, regions = reader.contigs, reader.read("regions")
    rows = slice(int(regions[0, 0]), int(regions[-1, 1]))
    labels = reader.hooks.drawn_labels(reader.model, rules.labels)
    points = _VALUES // (2 * min(len(labels), MOST_LABELS) + 1)
    found = binned(reader, rows, labels, points, _DETAILED, equal=True)
    widths = np.diff(found.edges)
    runs = changes(widths)
    data = {
        "units": contigs.units._asdict(),
        "contigs": contigs.names,
        "lengths": contigs.lengths.tolist(),
        "first": rows.start,
        "widths": np.stack([widths[runs], np.diff(runs, append=len(widths))], 1).tolist(),
        "threshold": None if statistics.are_spliced else rules.threshold,
        "coarse": COARSE,
        "ceilings": CEILINGS,
        "tracks": [
            {"name": name, "colour": colour, "mean": _packed(mean), "peak": _packed(peak)}
            for (name, colour), mean, peak in zip(
                colours(reader, found.labels).items(), found.mean.T, found.peak.T, strict=True
            )
        ],
        "gc": None if found.gc is None else _packed(found.gc),
        "features": _features(reader, statistics),
        "annotations": [_annotation(reader, track) for track in tracks],
    }
    # Inside a script element nothing is unescaped, and only a "<" can end it early.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    moves = (("in", "+", "Zoom in"), ("out", "\N{MINUS SIGN}", "Zoom out"), ("all", "All", None))
    controls = [
        tag("input", id="region", aria_label="Region", spellcheck="false", autocomplete="off"),
        tag("button", "Go", id="go", type="button"),
        [tag("button", text, id=id, type="button", aria_label=hint) for id, text, hint in moves],
        tag("span", id="message", role="status"),
    ]
    hints = [
        "Drag to move; double-click, or hold Ctrl and scroll, to zoom. Dark is the mean posterior "
        f"and, close up, pale its maximum, in steps of {contigs.units.size(widths.max())}. "
        "Calls are exact."
    ]
    if statistics.are_spliced:
        hints.append("Boxes are coding exons, darker if likelier; numbers are their probabilities.")
    if len(found.labels) < len(labels):
        hints.append(f"Tracks are of the commonest {len(found.labels)} labels.")
    if len(statistics.kept) < statistics.count:
        hints.append(f"Only the longest {len(statistics.kept):,} of the calls are drawn.")
    hints += [
        f"Only the longest {MOST_KEPT:,} features of {track.name} are drawn."
        for track in tracks
        if len(track.features) > MOST_KEPT
    ]
    canvas = tag("canvas", id="genome", tabindex=0, role="img", aria_label="Overview")
    return [
        tag("div", controls, class_="controls"),
        tag("div", canvas, tag("div", id="tip", hidden=""), id="stage"),
        tag("noscript", note("The overview needs JavaScript.")),
        note(" ".join(hints)),
        tag("div", id="listing"),
        tag("script", Markup(text), type="application/json", id="data"),
    ]
