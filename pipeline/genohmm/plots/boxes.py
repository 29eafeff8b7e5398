"""A figure's panels of calls and annotated features: their lanes, and the boxes in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from genohmm.annotation.frames import by_piece
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader
from genohmm_kernels.arrays import Floats

from .annotations import Track
from .binning import Window
from .region import RegionData

FAINT = "#6e7781"
_MOST_NAMED, _MOST_LANES = 40, 5
_MOST_ISOFORMS, _MOST_ISOFORM_LANES = 150, 8  # the lanes are those of one strand
_PALEST = 0.25  # the opacity of an exon whose probability is 0
_SIGNS = {"+": "+", "-": "\N{MINUS SIGN}"}


@dataclass(frozen=True, eq=False)
class Panel:
    name: str
    features: pd.DataFrame  # with a `lane` and a `colour`; if named, with a `title` and where `at`
    is_by_strand: bool = False

    @property
    def lanes(self) -> int:
        return int(self.features["lane"].max()) + 1 if len(self.features) else 1

    @property
    def has_text(self) -> bool:
        return "title" in self.features or "exon_confidences" in self.features

    @property
    def inches(self) -> float:
        return 0.08 + (0.24 if self.has_text else 0.13) * self.lanes


def short(name: str, most: int = 24) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"


def calls_panel(reader: ResultReader, region: RegionData) -> Panel:
    calls = region.calls
    assert calls is not None
    if not region.is_spliced:
        return Panel("calls", _by_name_and_strand(reader, calls))
    hooks, labels = reader.hooks, region.rules.labels
    looks = {hooks.strand_of(reader.model, n): look for n, look in colours(reader, labels).items()}
    lanes = calls.groupby("strand").ngroup()
    return Panel("calls", calls.assign(lane=lanes, colour=calls["strand"].map(looks)), True)


def annotation_panel(
    reader: ResultReader, region: RegionData, track: Track, inches: float
) -> Panel:
    window, name = region.window, short(track.name)
    features = track.within(window).sort_values("start")
    if features["name"].isin([*reader.labels, *reader.model.labels]).all():  # such as a true path
        return Panel(name, _by_name_and_strand(reader, features))
    features = features.assign(colour=FAINT)
    ways = []  # to lay them out, best first
    are_alike = len(features) > 3 and features["name"].nunique() == 1
    if len(features) <= _MOST_NAMED and (features["name"].str.len() > 1).any() and not are_alike:
        ways.append(_titled(features, window, inches))
    if region.is_spliced and len(features) <= _MOST_ISOFORMS:
        ways.append(features.assign(left=features["start"], right=features["end"]))
    for way in ways:
        if (packed := _packed(way, region.is_spliced)) is not None:
            return Panel(name, packed, region.is_spliced)
    crowded = features.assign(lane=features.groupby("strand").ngroup())
    return Panel(name, crowded, region.is_spliced)


def _by_name_and_strand(reader: ResultReader, calls: pd.DataFrame) -> pd.DataFrame:
    """One lane, unless strands or merging can make calls overlap."""
    overlap = (calls["start"].to_numpy()[1:] < calls["end"].cummax().to_numpy()[:-1]).any()
    lanes = calls.groupby(["strand", "name"] if overlap else ["strand"]).ngroup()
    return calls.assign(lane=lanes, colour=calls["name"].map(colours(reader, set(calls["name"]))))


def _half_widths(texts: list[str], window: Window, inches: float) -> Floats:
    """In bases. A character at 6 points is about 0.055 inch, and the panel 0.85 of the figure."""
    per_character = 0.055 / (0.85 * inches) * len(window)
    return np.array([(len(text) + 1) * per_character / 2 for text in texts])


def _titled(features: pd.DataFrame, window: Window, inches: float) -> pd.DataFrame:
    """Also with the room that each takes, from `left` to `right`."""
    titles = [short(name) for name in features["name"]]
    starts, ends = (features[n].to_numpy().clip(window.start, window.end) for n in ("start", "end"))
    half = _half_widths(titles, window, inches)
    at = np.clip((starts + ends) / 2, window.start + half, window.end - half)
    left, right = np.minimum(starts, at - half), np.maximum(ends, at + half)
    return features.assign(title=titles, at=at, left=left, right=right)


def _packed(features: pd.DataFrame, by_strand: bool) -> pd.DataFrame | None:
    """In lanes that keep them apart, or None if that takes too many."""
    groups = [own for _, own in features.groupby("strand")] if by_strand else [features]
    packed, first = [], 0
    for own in groups:
        lanes, reached = [], [-np.inf] * (_MOST_ISOFORM_LANES if by_strand else _MOST_LANES)
        for left, right in zip(own["left"], own["right"], strict=True):
            if (lane := next((n for n, end in enumerate(reached) if end <= left), None)) is None:
                return None
            lanes.append(first + lane)
            reached[lane] = right
        packed.append(own.assign(lane=lanes))
        first = max(lanes) + 1
    return pd.concat(packed)


def draw_panel(axes: Any, window: Window, panel: Panel, inches: float) -> None:
    """Each piece in its lane, pointing along its strand, and never too thin to see."""
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba_array

    features, pieces = panel.features, by_piece(panel.features)
    if len(pieces) > len(features):  # introns
        axes.hlines(features["lane"], features["start"], features["end"], FAINT, lw=0.4, zorder=0)
    looks = to_rgba_array(pieces["colour"].tolist())
    if "exon_confidences" in features and len(features):
        chances = np.concatenate(features["exon_confidences"].tolist())
        looks[:, :3] += (1 - looks[:, :3]) * (1 - _PALEST) * (1 - chances.clip(0, 1))[:, None]
        _write_chances(axes, window, pieces.assign(chance=chances), inches)
    starts, ends, middle = (pieces[name].to_numpy(float) for name in ("start", "end", "lane"))
    widening = np.maximum(len(window) / 1200 - (ends - starts), 0) / 2
    starts, ends = starts - widening, ends + widening
    tip = np.minimum(len(window) / 150, (ends - starts) / 2) * (ends - starts > len(window) / 400)
    left = starts + tip * (pieces["strand"] == "-").to_numpy()
    right = ends - tip * (pieces["strand"] == "+").to_numpy()
    x = np.stack([starts, left, right, ends, right, left], 1)
    y = middle[:, None] + (0.17 if panel.has_text else 0.36) * np.array([0, -1, -1, 0, 1, 1])
    boxes = PolyCollection(list(np.stack([x, y], 2)), facecolors=looks, linewidths=0)
    axes.add_collection(boxes).set_rasterized(len(pieces) > 5000)
    for row in features.to_dict("records") if "title" in features else ():
        _write_under(axes, row["at"], row["lane"], row["title"])
    axes.set(ylim=(panel.lanes - (0.25 if panel.has_text else 0.5), -0.5), yticks=[])
    if panel.is_by_strand:
        firsts = features.groupby("strand")["lane"].min()
        axes.set_yticks(firsts.tolist(), [_SIGNS.get(sign, "") for sign in firsts.index])
        axes.tick_params(left=False)
    axes.spines[["left", "bottom"]].set_visible(False)


def _write_under(axes: Any, at: float, lane: int, text: str) -> None:
    axes.text(at, lane + 0.24, text, ha="center", va="top", size=6)


def _write_chances(axes: Any, window: Window, exons: pd.DataFrame, inches: float) -> None:
    """Under exons that can be told apart, as far as there is room. The least likely go first."""
    starts, ends = (exons[n].clip(window.start, window.end) for n in ("start", "end"))
    (half,) = _half_widths(["0.00"], window, inches)
    at = ((starts + ends) / 2).clip(window.start + half, window.end - half)
    seen = exons.assign(at=at)[ends - starts > len(window) / 400].sort_values("chance")
    taken: list[tuple[int, float]] = []
    for lane, place, chance in zip(seen["lane"], seen["at"], seen["chance"], strict=True):
        if all(lane != other or abs(place - there) >= 2 * half for other, there in taken):
            _write_under(axes, place, lane, f"{chance:.2f}")
            taken.append((lane, place))
