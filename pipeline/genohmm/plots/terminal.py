"""`view`: a region as a table, or as a small plot made of characters."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from genohmm.annotation.frames import by_piece
from genohmm.model.model import Rules
from genohmm.ranges import covered
from genohmm.results.enrichment import read_annotations
from genohmm.results.labels import columns_of
from genohmm.results.means import posterior_sums
from genohmm.results.reader import ResultReader
from genohmm.text import one_word
from genohmm_kernels.arrays import Array, Floats

from .annotations import read_tracks
from .binning import Window
from .region import RegionData, calls_spliced, region_data, smoothed_gc

_BLOCKS, _ASCII_BLOCKS = " ▁▂▃▄▅▆▇█", " ..::++##"
_BATCH_CELLS = 1 << 19
_MOST_NAME = 16


def table_lines(
    reader: ResultReader, window: Window, labels: Sequence[str], size: int
) -> Iterator[str]:
    """TSV, 0-based and half-open: a row per base, or the mean in bins of `size` from the start."""
    columns, regions = columns_of(reader, labels), reader.read("regions")
    per_base = ["symbol", "viterbi"] if size == 1 else []
    yield "\t".join(["chrom", "start", "end", *per_base, *map(one_word, labels)]) + "\n"
    states = [*map(one_word, reader.model.state_names), "."]
    step = size * max(_BATCH_CELLS // len(reader.labels), 1)
    for first in range(window.rows.start, window.rows.stop, step):
        rows = slice(first, min(first + step, window.rows.stop))
        starts = np.arange(rows.start, rows.stop, min(size, len(window)))
        bins = np.stack([starts, np.append(starts[1:], rows.stop)], 1)
        cells = (bins - window.offset).T.astype(str).tolist()
        if size == 1:
            means = reader.read("posterior", rows)
            cells.append(reader.read("sequence", rows).tobytes().replace(b"\0", b".").decode())
            cells.append(np.take(states, reader.read("viterbi", rows), mode="clip").tolist())
        else:
            with np.errstate(invalid="ignore"):
                means = posterior_sums(reader, bins) / covered(bins, regions)[:, None]
        cells += [map("{:.5f}".format, means[:, own].sum(1).tolist()) for own in columns]
        yield "".join(["\t".join((window.contig, *row)) + "\n" for row in zip(*cells, strict=True)])


def _bars(values: Floats, height: int, blocks: str) -> list[str]:
    """Lines from the top down. A blank column has no value; 0 still shows as a base line."""
    eighths = np.where(np.isnan(values), 0, np.maximum(np.rint(values * 8 * height), 1))
    levels = (np.clip(eighths - 8 * line, 0, 8).astype(int) for line in reversed(range(height)))
    return ["".join(blocks[n] for n in level) for level in levels]


def _touched(region: RegionData, calls: pd.DataFrame) -> Array:
    """(point,) whether any of the calls reaches into it."""
    edges = region.binned.edges - region.window.offset
    begun = np.searchsorted(np.sort(calls["start"]), edges[1:])
    return np.asarray(begun > np.searchsorted(np.sort(calls["end"]), edges[:-1], "right"))


def _lane(region: RegionData, features: pd.DataFrame, strand: str, plain: bool) -> str:
    """Pieces point along their strand, and a line joins those of one feature."""
    mark = {"+": ">", "-": "<"}.get(strand, "=" if plain else "━")
    between = np.where(_touched(region, features), "-" if plain else "─", " ")
    return "".join(np.where(_touched(region, by_piece(features)), mark, between))


def _tenths(region: RegionData, genes: pd.DataFrame) -> str:
    """In each column, the first decimal of the probability of the least likely exon there."""
    tenths = (10 * np.concatenate(genes["exon_confidences"].tolist())).astype(int).clip(0, 9)
    exons, digits = by_piece(genes), np.full(len(region.binned.mean), " ")
    for digit in np.unique(tenths)[::-1].tolist():
        digits[_touched(region, exons[tenths == digit])] = str(digit)
    return "".join(digits)


def plot_text(
    reader: ResultReader,
    window: Window,
    rules: Rules,
    width: int,
    plain: bool,
    annotations: Sequence[Path] = (),
    types: Sequence[str] = (),
) -> str:
    """`width` characters wide, and of ASCII alone if `plain`."""
    tracks = read_tracks(reader, read_annotations(annotations), types, calls_spliced(reader, rules))
    margin = min(max(10, *(len(label) + 6 for label in rules.labels)), _MOST_NAME + 6)
    region = region_data(reader, window, rules, max(width - margin - 7, 10))
    found, blocks, wall = region.binned, *((_ASCII_BLOCKS, "|") if plain else (_BLOCKS, "│"))
    points = len(found.mean)
    stretch = max((width - margin - 7) // points, 1)
    lines = [f"{window}, {reader.contigs.units.size(found.point_size)} a column"]

    def add(name: str, bars: list[str], low: str = "", high: str = "") -> None:
        for n, bar in enumerate(bars):
            scale = high if n == 0 else low if n == len(bars) - 1 else ""
            title = name[:margin] if n == 0 else ""
            lines.append(f"{title:<{margin}}{scale:>5} {wall}{''.join(c * stretch for c in bar)}")

    height = 4 if len(found.labels) < 3 else 2
    for n, label in enumerate(found.labels):
        top = found.ceiling(n)
        add(one_word(label), _bars(found.mean[:, n] / top, height, blocks), "0", f"{top:g}")
    if region.calls is not None:
        for (name, strand), calls in region.calls.groupby(["name", "strand"]):
            add(f"{one_word(str(name))} calls", [_lane(region, calls, str(strand), plain)])
            if region.is_spliced:
                add(" exon prob.", [_tenths(region, calls)])
    for track in tracks:
        strands = list(track.within(window).groupby("strand"))
        for strand, features in strands:
            add(one_word(track.name), [_lane(region, features, str(strand), plain)])
        if not strands:
            add(one_word(track.name), [""])
    if found.gc is not None and not np.isnan(found.gc).all():
        gc = smoothed_gc(found)
        low = min(np.floor(np.nanmin(gc) * 10) / 10, 0.9)
        high = max(np.ceil(np.nanmax(gc) * 10) / 10, low + 0.1)
        add("GC", _bars((gc - low) / (high - low), 2, blocks), f"{low:.0%}", f"{high:.0%}")
    first, last = f"{window.start + 1:,}", f"{window.end:,}"
    lines.append(" " * (margin + 7) + first + f" {last}".rjust(points * stretch - len(first)))
    lines.append(region.caption)
    if region.is_spliced and region.calls is not None:
        lines.append("Arrows are coding exons. A digit is an exon's probability: 9 is 0.9 or more.")
    text = "\n".join(line.rstrip() for line in lines)
    return text.encode("ascii", "replace").decode() if plain else text
