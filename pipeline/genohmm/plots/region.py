"""What a picture of a region shows, whether it is drawn in a terminal or as a figure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from genohmm.annotation.frames import with_pieces
from genohmm.model.model import Rules
from genohmm.results.features import describe_rules, within
from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_frame, in_pieces
from genohmm_kernels.arrays import Floats

from .binning import Binned, Window, binned

MOST_CALLED = 16_000_000
"""Calling reads every base, so a longer window is drawn without calls."""


@dataclass(frozen=True, eq=False)
class RegionData:
    window: Window
    binned: Binned
    calls: pd.DataFrame | None  # None for a window longer than `MOST_CALLED`
    rules: Rules
    caption: str
    is_spliced: bool  # then calls have `pieces` and their `exon_confidences`


def calls_spliced(reader: ResultReader, rules: Rules) -> bool:
    """Whether the calls are genes with exons. A threshold then applies to genes, not to bases."""
    return reader.hooks.needs_path(reader.model, rules.labels)


def region_data(reader: ResultReader, window: Window, rules: Rules, points: int) -> RegionData:
    labels = reader.hooks.drawn_labels(reader.model, rules.labels)
    found = binned(reader, window.rows, labels, points)
    calls, notes = None, []
    if len(window) <= MOST_CALLED:
        calls = feature_frame(reader, within(rules, window.rows), bare=True)
        calls = with_pieces(in_pieces(reader, calls))
        calls = calls[(calls["start"] < window.end) & (calls["end"] > window.start)]
        calls = calls[~calls["name"].isin(set(rules.labels) - set(found.labels))]
        notes.append(f"Calls: {describe_rules(reader, rules)}.")
    else:
        notes.append(f"Calls are drawn in regions up to {MOST_CALLED / 1e6:g} Mb.")
    if len(found.labels) < len(labels):
        notes.append(f"The commonest {len(found.labels)} of {len(labels)} labels.")
    return RegionData(window, found, calls, rules, " ".join(notes), calls_spliced(reader, rules))


def smoothed_gc(found: Binned, least_bases: int = 100, most_points: int = 250) -> Floats:
    """A sliding mean that is wide enough not to be noise."""
    assert found.gc is not None
    points = len(found.gc)
    width = min(max(round(least_bases / found.point_size), points // most_points), points // 5) | 1
    known = ~np.isnan(found.gc)
    sums, counts = (
        np.convolve(x, np.ones(width), "same") for x in (np.nan_to_num(found.gc), known)
    )
    return np.where(known, sums / np.maximum(counts, 1), np.nan)
