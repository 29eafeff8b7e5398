"""`plot`: a region as a figure, with posteriors, calls, an annotation and GC content."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genohmm.annotation.features import choose_types, features_of, pieces_of, with_cds_in_capitals
from genohmm.annotation.frames import annotation_frame, by_piece, contig_numbers, cut_at_origins
from genohmm.annotation.intervals import read_intervals
from genohmm.errors import InputError
from genohmm.extras import require
from genohmm.files import replacing
from genohmm.model.model import Rules
from genohmm.ranges import clip
from genohmm.results.destination import check_destination
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader
from genohmm.text import bases_text
from genohmm_kernels.arrays import Floats, Ints

from .binning import COARSE, Window
from .region import RegionData, region_data, smoothed_gc

_INK, _FAINT, _GAP = "#30363d", "#6e7781", "#e9ebee"
_MOST_NAMED, _MOST_LANES = 40, 5
# Without dates, the same result always gives the same file.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE = {
    "font.size": 8,
    "text.parse_math": False,  # a $ in a name is a $
    "svg.fonttype": "none",  # text stays text, which journals and editors want
    "svg.hashsalt": "genohmm",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
}


def _short(name: str, most: int = 24) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"


def _name_panel(axes: Any, name: str) -> None:
    axes.set_ylabel(name, rotation=0, ha="right", va="center", labelpad=6)


def _fill(axes: Any, edges: Ints, values: Floats, **style: Any) -> None:
    axes.fill_between(np.repeat(edges, 2)[1:-1], np.repeat(values, 2), lw=0, **style)


def _draw_posterior(axes: Any, region: RegionData, column: int, colour: str) -> None:
    found = region.binned
    edges = found.edges - region.window.offset
    if 1 < found.point_size <= COARSE:
        _fill(axes, edges, found.peak[:, column], color=colour, alpha=0.3)
    _fill(axes, edges, found.mean[:, column], color=colour)
    if region.rules.threshold is not None and found.point_size <= COARSE:
        axes.axhline(region.rules.threshold, color=_FAINT, lw=0.5, ls=(0, (4, 3)))
    top = found.ceiling(column)
    axes.set(ylim=(0, top), yticks=[0, top / 2, top], yticklabels=["0", "", f"{top:g}"])
    _name_panel(axes, f"{_short(found.labels[column])}\nposterior")


def _draw_gc(axes: Any, region: RegionData) -> None:
    edges = region.binned.edges - region.window.offset
    axes.plot((edges[1:] + edges[:-1]) / 2, 100 * smoothed_gc(region.binned), color=_INK, lw=0.7)
    axes.locator_params(axis="y", nbins=3)
    _name_panel(axes, "GC (%)")


def _draw_boxes(axes: Any, window: Window, features: pd.DataFrame, colour: Any) -> None:
    """Each in its `lane`, pointing along its strand, and never too thin to see."""
    from matplotlib.collections import PolyCollection

    pieces = by_piece(features)
    if len(pieces) > len(features):  # introns
        axes.hlines(features["lane"], features["start"], features["end"], _FAINT, lw=0.4, zorder=0)
    if not isinstance(colour, str):
        colour = colour.take(pieces["feature"])
    starts, ends, middle = (pieces[name].to_numpy(float) for name in ("start", "end", "lane"))
    widening = np.maximum(len(window) / 1200 - (ends - starts), 0) / 2
    starts, ends = starts - widening, ends + widening
    tip = np.minimum(len(window) / 150, (ends - starts) / 2) * (ends - starts > len(window) / 400)
    left = starts + tip * (pieces["strand"] == "-").to_numpy()
    right = ends - tip * (pieces["strand"] == "+").to_numpy()
    half = 0.17 if "title" in features else 0.36
    x = np.stack([starts, left, right, ends, right, left], 1)
    y = middle[:, None] + half * np.array([0, -1, -1, 0, 1, 1])
    boxes = PolyCollection(list(np.stack([x, y], 2)), facecolors=colour, linewidths=0)
    axes.add_collection(boxes).set_rasterized(len(pieces) > 5000)
    for row in features.to_dict("records") if "title" in features else ():
        axes.text(row["at"], row["lane"] + 0.24, row["title"], ha="center", va="top", size=6)
    axes.set(ylim=(_lanes(features) - (0.25 if "title" in features else 0.5), -0.5), yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)


def _lanes(features: pd.DataFrame) -> int:
    return int(features["lane"].max()) + 1 if len(features) else 1


def _by_name_and_strand(calls: pd.DataFrame) -> pd.DataFrame:
    """One lane, unless strands or merging can make calls overlap."""
    overlap = (calls["start"].to_numpy()[1:] < calls["end"].cummax().to_numpy()[:-1]).any()
    keys = ["strand", "name"] if overlap else ["strand"]
    return calls.assign(lane=calls.groupby(keys).ngroup())


def _packed(features: pd.DataFrame, window: Window, inches: float) -> pd.DataFrame:
    """A few features get names, and lanes that keep those apart. Many get a lane per strand."""
    crowded = features.assign(lane=features.groupby("strand").ngroup())
    if len(features) > _MOST_NAMED or not (features["name"].str.len() > 1).any():
        return crowded
    features = features.sort_values("start")
    titles = [_short(name) for name in features["name"]]
    starts, ends = (features[n].to_numpy().clip(window.start, window.end) for n in ("start", "end"))
    # A character at 6 points is about 0.055 inch wide, and the panel 0.85 of the figure.
    half = (np.array([*map(len, titles)]) + 1) * 0.055 / (0.85 * inches) * len(window) / 2
    at = np.clip((starts + ends) / 2, window.start + half, window.end - half)
    lanes, reached = [], [-np.inf] * _MOST_LANES
    for left, right in zip(np.minimum(starts, at - half), np.maximum(ends, at + half), strict=True):
        if (lane := next((n for n, end in enumerate(reached) if end <= left), None)) is None:
            return crowded
        lanes.append(lane)
        reached[lane] = right
    return features.assign(lane=lanes, title=titles, at=at)


def _annotation(reader: ResultReader, window: Window, path: Path, types: Sequence[str]) -> Any:
    meant = {*types, *reader.model.labels}
    intervals = with_cds_in_capitals(read_intervals(path, lenient=True), meant)
    features = features_of(intervals, choose_types(intervals, types, usual=["gene", "CDS"]))
    numbers = contig_numbers(pieces_of(intervals, features), reader.contigs)
    own = {name for name, n in numbers.items() if n == reader.contigs.numbers[window.contig]}
    frame = cut_at_origins(annotation_frame([one for one in features if one.contig in own]))
    near = (frame["start"] < window.end) & (frame["end"] > window.start)
    return frame[near]


def _label_axis(axes: Any, window: Window) -> None:
    units = ((1e6, 2e6, "Mb"), (1e3, 5e3, "kb"), (1, 0, "bases"))
    scale, unit = next((scale, unit) for scale, least, unit in units if len(window) >= least)
    axes.set_xlim(window.start, window.end)
    axes.locator_params(axis="x", nbins=8, integer=True, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_formatter(lambda x, _: f"{x / scale:,.3f}".rstrip("0").rstrip("."))
    axes.spines["bottom"].set_visible(True)
    axes.set_xlabel(f"{_short(window.contig, 60)} ({unit})")


def _figure(
    reader: ResultReader, region: RegionData, tracks: list[tuple[str, pd.DataFrame]], inches: float
) -> Any:
    from matplotlib.figure import Figure

    window, found = region.window, region.binned
    boxes: list[tuple[str, pd.DataFrame, Any]] = []
    if region.calls is not None:
        looks = colours(reader, set(region.calls["name"]))
        boxes.append(("calls", _by_name_and_strand(region.calls), region.calls["name"].map(looks)))
    for name, frame in tracks:
        if frame["name"].isin([*reader.labels, *reader.model.labels]).all():  # such as a true path
            looks = colours(reader, set(frame["name"]))
            lanes = _by_name_and_strand(frame.sort_values("start"))
            boxes.append((_short(name), lanes, lanes["name"].map(looks)))
        else:
            boxes.append((_short(name), _packed(frame, window, inches), _FAINT))
    heights = [0.9 if len(found.labels) < 3 else 0.5] * len(found.labels)
    heights += [0.08 + (0.24 if "title" in f else 0.13) * _lanes(f) for _, f, _ in boxes]
    if found.gc is not None:
        heights.append(0.6)
    figure = Figure((inches, sum(heights) + 0.1 * len(heights) + 0.6), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for column, colour in enumerate(colours(reader, found.labels).values()):
        _draw_posterior(panels[column], region, column, colour)
    for axes, (name, features, colour) in zip(panels[len(found.labels) :], boxes, strict=False):
        _draw_boxes(axes, window, features, colour)
        _name_panel(axes, name)
    if found.gc is not None:
        _draw_gc(panels[-1], region)
    gaps = clip(reader.read("gaps"), window.rows) - window.offset
    gaps = gaps[np.diff(gaps)[:, 0] > len(window) / 3000]
    for axes in panels:
        spans = np.stack([gaps[:, 0], gaps[:, 1] - gaps[:, 0]], 1)
        axes.broken_barh(
            spans, (0, 1), color=_GAP, lw=0, zorder=0, transform=axes.get_xaxis_transform()
        )
        axes.tick_params(bottom=axes is panels[-1])
    _label_axis(panels[-1], window)
    figure.align_ylabels()
    notes = [region.caption]
    if len(gaps):
        notes.append("Grey: assembly gap.")
    if found.point_size >= 2:
        shades = "Mean posterior" if found.point_size > COARSE else "Dark: mean, pale: maximum"
        notes.append(f"{shades} in {bases_text(found.point_size)}.")
    figure.supxlabel(" ".join(notes), size=6, color=_FAINT, wrap=True)
    return figure


def plot(
    reader: ResultReader,
    window: Window,
    rules: Rules,
    path: Path,
    annotations: Sequence[Path] = (),
    types: Sequence[str] = (),
    title: str | None = None,
    width: float = 7.2,
    dpi: int = 300,
) -> None:
    """`width` is in inches."""
    format = path.suffix[1:].lower()
    if format not in _METADATA:
        raise InputError(f"{path}: the suffix names no format. Use .png, .svg or .pdf.")
    matplotlib = require("matplotlib", "plot", '".[plot]"')
    check_destination(path, [reader], annotations)
    tracks = [
        (Path(file.name.removesuffix(".gz")).stem, _annotation(reader, window, file, types))
        for file in annotations
    ]
    region = region_data(reader, window, rules, points=round(160 * width))
    with matplotlib.rc_context(_STYLE), replacing(path) as aside, open(aside, "wb") as file:
        figure = _figure(reader, region, tracks, width)
        if title:
            figure.axes[0].set_title(title, loc="left", size=9)
        figure.savefig(file, format=format, dpi=dpi, metadata=_METADATA[format])
