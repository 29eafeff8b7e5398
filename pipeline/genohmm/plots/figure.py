"""`plot`: a region as a figure, with posteriors, calls, an annotation and GC content."""

import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from genohmm.errors import InputError
from genohmm.extras import require
from genohmm.files import replacing
from genohmm.model.model import Rules
from genohmm.ranges import clip
from genohmm.results.destination import check_destination
from genohmm.results.enrichment import read_annotations
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader
from genohmm.text import DNA_UNITS, Units
from genohmm_kernels.arrays import Floats, Ints

from .annotations import Track, read_tracks
from .binning import COARSE, Window
from .boxes import FAINT, Panel, annotation_panel, calls_panel, draw_panel, short
from .region import RegionData, calls_spliced, region_data, smoothed_gc

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCREEN_DPI = 130
_INK, _GAP = "#30363d", "#e9ebee"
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
    if region.rules.threshold is not None and not region.is_spliced and found.point_size <= COARSE:
        axes.axhline(region.rules.threshold, color=FAINT, lw=0.5, ls=(0, (4, 3)))
    top = found.ceiling(column)
    axes.set(ylim=(0, top), yticks=[0, top / 2, top], yticklabels=["0", "", f"{top:g}"])
    _name_panel(axes, f"{short(found.labels[column])}\nposterior")


def _draw_gc(axes: Any, region: RegionData) -> None:
    edges = region.binned.edges - region.window.offset
    axes.plot((edges[1:] + edges[:-1]) / 2, 100 * smoothed_gc(region.binned), color=_INK, lw=0.7)
    axes.locator_params(axis="y", nbins=3)
    _name_panel(axes, "GC (%)")


def _label_axis(axes: Any, window: Window, units: Units) -> None:
    scales = [(1e6, 2e6, "Mb"), (1e3, 5e3, "kb")] if units == DNA_UNITS else []
    scales.append((1, 0, f"{units.symbol}s"))
    scale, unit = next((scale, unit) for scale, least, unit in scales if len(window) >= least)
    axes.set_xlim(window.start, window.end)
    axes.locator_params(axis="x", nbins=8, integer=True, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_formatter(lambda x, _: f"{x / scale:,.3f}".rstrip("0").rstrip("."))
    axes.spines["bottom"].set_visible(True)
    axes.set_xlabel(f"{short(window.contig, 60)} ({unit})")


def _figure(reader: ResultReader, region: RegionData, tracks: list[Track], inches: float) -> Any:
    from matplotlib.figure import Figure

    window, found = region.window, region.binned
    boxes: list[Panel] = [] if region.calls is None else [calls_panel(reader, region)]
    boxes += [annotation_panel(reader, region, track, inches) for track in tracks]
    heights = [0.9 if len(found.labels) < 3 else 0.5] * len(found.labels)
    heights += [panel.inches for panel in boxes]
    if found.gc is not None:
        heights.append(0.6)
    figure = Figure((inches, sum(heights) + 0.1 * len(heights) + 0.6), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for column, colour in enumerate(colours(reader, found.labels).values()):
        _draw_posterior(panels[column], region, column, colour)
    for axes, panel in zip(panels[len(found.labels) :], boxes, strict=False):
        draw_panel(axes, window, panel, inches)
        _name_panel(axes, panel.name)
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
    _label_axis(panels[-1], window, reader.contigs.units)
    figure.align_ylabels()
    notes = [region.caption]
    if region.is_spliced and region.calls is not None:
        notes.append("Boxes are coding exons, darker if likelier; numbers are their probabilities.")
    if len(gaps):
        notes.append("Grey: assembly gap.")
    if found.point_size >= 2:
        shades = "" if found.point_size > COARSE else ", and the pale one its maximum"
        size = reader.contigs.units.size(found.point_size)
        notes.append(f"The curve is the mean posterior in each {size}{shades}.")
    figure.supxlabel(" ".join(notes), size=6, color=FAINT, wrap=True)
    return figure


def plot(
    reader: ResultReader,
    window: Window,
    rules: Rules,
    path: Path | None,
    annotations: Sequence[Path] = (),
    types: Sequence[str] = (),
    title: str | None = None,
    width: float = 7.2,
    dpi: int = 300,
) -> "Figure":
    """`width` is in inches. The figure is saved if there is a `path`."""
    if path and path.suffix[1:].lower() not in _METADATA:
        raise InputError(f"{path}: the suffix names no format. Use .png, .svg or .pdf.")
    matplotlib = require("matplotlib", "plot", '".[plot]"')
    if path:
        check_destination(path, [reader], annotations)
    tracks = read_tracks(reader, read_annotations(annotations), types, calls_spliced(reader, rules))
    region = region_data(reader, window, rules, points=round(160 * width))
    with matplotlib.rc_context(_STYLE):
        figure = _figure(reader, region, tracks, width)
        if title:
            figure.axes[0].set_title(title, loc="left", size=9)
        if path:
            format = path.suffix[1:].lower()
            with replacing(path) as aside, open(aside, "wb") as file:
                figure.savefig(file, format=format, dpi=dpi, metadata=_METADATA[format])
    # A notebook shows only pyplot's figures by itself, and those are never freed.
    figure._repr_png_ = partial(_png, figure)
    return cast("Figure", figure)


def _png(figure: "Figure") -> bytes:
    figure.savefig(file := io.BytesIO(), format="png", dpi=_SCREEN_DPI)
    return file.getvalue()
