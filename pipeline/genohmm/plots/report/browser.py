"""The report's zoomable overview: its controls, and the data that browser.js draws."""

import base64
import json
from typing import Any

import numpy as np

from genohmm.model.model import Rules
from genohmm.ranges import changes
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_pieces
from genohmm.text import bases_text
from genohmm_kernels.arrays import Floats

from ..binning import CEILINGS, COARSE, MOST_LABELS, binned
from .markup import Markup, note, tag
from .statistics import FeatureStatistics

_VALUES = 750_000  # in all tracks together, which make 1 MB of the page
_DETAILED = 1 << 26  # beyond which stored bins are nearly as fine as the page's points
_STEPS, _NOTHING = 250, 255  # as browser.js reads them


def _packed(shares: Floats) -> str:
    levels = np.where(np.isnan(shares), _NOTHING, np.rint(shares.clip(0, 1) * _STEPS))
    return base64.b64encode(levels.astype(np.uint8).tobytes()).decode()


def _features(reader: ResultReader, statistics: FeatureStatistics) -> dict[str, Any]:
    pieces, owner = feature_pieces(reader, statistics.kept)
    kept, names, (starts, ends) = statistics.kept.take(owner), list(statistics.by_name), pieces.T
    return {
        "names": names,
        "colours": list(colours(reader, names).values()),
        "steps": np.diff(starts, prepend=0).tolist(),
        "lengths": (ends - starts).tolist(),
        "kinds": kept["name"].map({name: n for n, name in enumerate(names)}).tolist(),
        "strands": "".join(kept["strand"]),
        "confidence": np.rint(1000 * kept["confidence"].to_numpy()).astype(int).tolist(),
    }


def browser_section(
    reader: ResultReader, rules: Rules, statistics: FeatureStatistics
) -> list[object]:
    contigs, regions = reader.contigs, reader.read("regions")
    rows = slice(int(regions[0, 0]), int(regions[-1, 1]))
    points = _VALUES // (2 * min(len(rules.labels), MOST_LABELS) + 1)
    found = binned(reader, rows, rules.labels, points, _DETAILED, equal=True)
    widths = np.diff(found.edges)
    runs = changes(widths)
    data = {
        "contigs": contigs.names,
        "lengths": contigs.lengths.tolist(),
        "first": rows.start,
        "widths": np.stack([widths[runs], np.diff(runs, append=len(widths))], 1).tolist(),
        "threshold": rules.threshold,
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
        f"and, close up, pale its maximum, in steps of {bases_text(widths.max())}. Calls are exact."
    ]
    if len(found.labels) < len(rules.labels):
        hints.append(f"Tracks are of the commonest {len(found.labels)} labels.")
    if len(statistics.kept) < statistics.count:
        hints.append(f"Only the longest {len(statistics.kept):,} of the calls are drawn.")
    canvas = tag("canvas", id="genome", tabindex=0, role="img", aria_label="Genome overview")
    return [
        tag("div", controls, class_="controls"),
        tag("div", canvas, tag("div", id="tip", hidden=""), id="stage"),
        tag("noscript", note("The overview needs JavaScript.")),
        note(" ".join(hints)),
        tag("div", id="listing"),
        tag("script", Markup(text), type="application/json", id="data"),
    ]
